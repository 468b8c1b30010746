# The settings of a Shamrock run. sphstab reads the script, and does not run it.
import shamrock

gamma = 7 / 5
courant = 0.3

context = shamrock.Context()
model = shamrock.get_Model_SPH(context=context, vector_type="f64_3", sph_kernel="M6")
config = model.gen_default_config()
config.set_artif_viscosity_VaryingCD10(alpha_min=0.1, alpha_max=1, sigma_decay=0.1, alpha_u=1, beta_AV=2)
config.set_eos_adiabatic(gamma)
model.set_solver_config(config)
model.set_cfl_cour(courant)
