#include "io/codes/code.hpp"

namespace sphstab {

Code trixiparticles_code() {
  Code code = liquid_code("trixiparticles", "TrixiParticles", {{"hdx"}}, splines_and_wendland());
  code.kernels.insert(code.kernels.end(), {"gaussian", "poly6", "spiky"});
  code.default_kernel = false;
  code.own_kernels = {{"gaussian", R"({"family": "gaussian", "cutoff": 3})"}};
  const auto as_edac = [](Code& own) {
    with_summed_density(own);
    own.cures = {};
  };
  const auto as_solver = [](Code& own) {
    with_summed_density(own);
    own.fluid = Code::Fluid::liquid_without_tension;
  };
  code.methods = {
      {"wcsph", "trixiparticles"},
      {.name = "edac", .entry = "transport_velocity", .adjust = as_edac},
      {.name = "iisph", .entry = "incompressible", .unjudged = {Topic::pressure_solver}, .adjust = as_solver},
      {.name = "tlsph", .entry = "total_lagrangian", .adjust = as_solid}};
  code.stepping.integrator = "rdpk35";
  code.integrator_names = {{"rdpk3spfsal35", "rdpk35"},
                           {"rdpk3spfsal49", "rdpk49"},
                           {"carpenterkennedy2n54", "carpenter_kennedy"},
                           {"symplecticpositionverlet", "symplectic"}};
  code.cures = {{"clamp"}, {"stress_shift", 4}, {"sound_speed_factor", 1}, {"tensile_correction"}};
  code.spellings = {
      {"hdx", "smoothing_length = {} * particle_spacing"},
      {"dt", "dt = {}"},
      {"clamp", "clip_negative_pressure = true"},
      {"stress_shift", "background_pressure = {} * reference_density * sound_speed^2"},
      {"sound_speed_factor", "ParticleShiftingTechnique(v_max_factor=0, sound_speed_factor={})"},
      {"tensile_correction", "pressure_acceleration = tensile_instability_control"},
      {"hourglass", "penalty_force = PenaltyForceGanzenmueller(alpha={})"},
      {"cubic", "smoothing_kernel = SchoenbergCubicSplineKernel{NDIMS}()"},
      {"quartic", "smoothing_kernel = SchoenbergQuarticSplineKernel{NDIMS}()"},
      {"quintic", "smoothing_kernel = SchoenbergQuinticSplineKernel{NDIMS}()"},
      {"wendland_c2", "smoothing_kernel = WendlandC2Kernel{NDIMS}()"},
      {"wendland_c4", "smoothing_kernel = WendlandC4Kernel{NDIMS}()"},
      {"wendland_c6", "smoothing_kernel = WendlandC6Kernel{NDIMS}()"},
      {"gaussian", "smoothing_kernel = GaussianKernel{NDIMS}()"},
      {"poly6", "smoothing_kernel = Poly6Kernel{NDIMS}()"},
      {"spiky", "smoothing_kernel = SpikyKernel{NDIMS}()"}};
  code.left_out =
      "walls, and any term that no flag gives. Its Gaussian is cut at 3h. Before version 0.3 its Wendland kernels "
      "had support h, not 2h: halve --hdx for those";
  code.other_causes =
      "too few layers of wall for the kernel's support, and loose tolerances of an adaptive step";
  return code;
}

}  // namespace sphstab
