#include "io/codes/code.hpp"
#include "support/errors.hpp"

namespace sphstab {

namespace {

void as_pysph_edac(Code& code) {
  with_summed_density(code);
  std::swap(code.kernels[0], code.kernels[1]);  // the quintic
  code.cures = {};
}

void as_pysph_solid(Code& code) {
  as_solid(code);
  code.dissipation.xsph = 0.5;
  code.dissipation.artificial_stress = 0.3;
  code.stepping.integrator = "midpoint";
  code.cures = {{"artificial_stress", 2}};
}

std::vector<Method> pysph_methods() {
  const auto as_solver = [](Code& code) {
    with_summed_density(code);
    code.fluid = Code::Fluid::liquid_without_tension;
    code.stepping.integrator = "symplectic_euler";
  };
  const auto as_fixed_gas = [](Code& code) {
    as_adaptive_gas(code);
    code.adaptive = false;
  };
  return {
      {"wcsph", "pysph", 0.1},
      {.name = "delta_sph",
       .entry = "pysph",
       .alpha = 0.1,
       .numbers = {{"antuono", 1}},
       .adjust = [](Code& code) { code.dissipation.diffusion = 0.1; }},
      {.name = "edac", .entry = "transport_velocity", .adjust = as_pysph_edac},
      {.name = "tvf", .adjust = as_pysph_edac},
      {.name = "iisph", .entry = "incompressible", .unjudged = {Topic::pressure_solver}, .adjust = as_solver},
      {.name = "gsph",
       .entry = "godunov",
       .rests_otherwise = true,
       .numbers = {{"slope", 0}},
       .unjudged = {Topic::time_step},
       .adjust = as_adaptive_gas},
      {.name = "crksph",
       .entry = "reproducing",
       .gradient = Gradient::corrected,
       .rests_otherwise = true,
       .unjudged = {Topic::viscosity, Topic::time_step},
       .adjust = as_fixed_gas},
      {.name = "elastic", .entry = "updated_lagrangian", .alpha = 1, .adjust = as_pysph_solid}};
}

}  // namespace

Code pysph_code() {
  Code code = liquid_code("pysph", "PySPH", {{"hdx"}},
                          {"cubic", "quintic", "wendland_c2", "wendland_c4", "wendland_c6", "gaussian"});
  code.kernel_names = {{"wendlandquintic", "wendland_c2"},   {"wendlandquinticc21d", "wendland_c2"},
                       {"wendlandquinticc4", "wendland_c4"}, {"wendlandquinticc41d", "wendland_c4"},
                       {"wendlandquinticc6", "wendland_c6"}, {"wendlandquinticc61d", "wendland_c6"}};
  code.own_kernels = {{"gaussian", R"({"family": "gaussian", "cutoff": 3})"}};
  for (int dim = 1; dim <= 3; ++dim)
    code.own_kernels.push_back(
        {"super_gaussian",
         fmt::format(
             R"json({{"formula": "({} - q^2)*exp(-q^2)", "support": 3, "name": "super_gaussian"}})json",
             1 + dim / 2.0),
         dim});
  code.methods = pysph_methods();
  code.flag_names = {{"artificial_stress_eps", "artificial_stress"}};
  code.dissipation.xsph = 0.5;
  code.stepping.integrator = "pec";
  code.integrator_names = {{"epec", "midpoint"}};
  code.cures = {{"tensile_correction"}, {"stress_shift", 4}};
  code.spellings = {{"hdx", "hdx = {}"},
                    {"dt", "dt = {}"},
                    {"tensile_correction", "tensile_correction=True"},
                    {"stress_shift", "TaitEOS(..., p0={} * rho0 * c0**2)"},
                    {"artificial_stress", "artificial_stress_eps={}"},
                    {"cubic", "kernel = CubicSpline(dim=dim)"},
                    {"quintic", "kernel = QuinticSpline(dim=dim)"},
                    {"wendland_c2", "kernel = WendlandQuintic(dim=dim)"},
                    {"wendland_c4", "kernel = WendlandQuinticC4(dim=dim)"},
                    {"wendland_c6", "kernel = WendlandQuinticC6(dim=dim)"},
                    {"gaussian", "kernel = Gaussian(dim=dim)"}};
  code.left_out = "density corrections and walls. Its Gaussian is cut at 3h";
  code.other_causes = "walls with too few layers, a low sound speed, and masses that do not fit the spacing";
  return code;
}

}  // namespace sphstab
