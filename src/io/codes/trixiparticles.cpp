#include "io/codes/code.hpp"

namespace sphstab {

Code trixiparticles_code() {
  Code code = liquid_code("trixiparticles", "TrixiParticles", {{"hdx"}}, splines_and_wendland());
  code.kernels.insert(code.kernels.end(), {"gaussian", "poly6", "spiky"});
  code.default_kernel = false;
  code.own_kernels = {{"gaussian", R"({"family": "gaussian", "cutoff": 3})"}};
  code.methods = {{.name = "wcsph"},
                  {.name = "iisph", .unjudged = {Topic::pressure_solver}},
                  {.name = "tlsph", .unjudged = {Topic::solid, Topic::scheme, Topic::time_step}}};
  code.stepping.integrator = "rdpk35";
  code.integrator_names = {{"rdpk3spfsal35", "rdpk35"},
                           {"rdpk3spfsal49", "rdpk49"},
                           {"carpenterkennedy2n54", "carpenter_kennedy"},
                           {"symplecticpositionverlet", "symplectic"}};
  code.cures = {{"clamp"}, {"stress_shift", 4}, {"shifting", 2}};
  code.spellings = {{"hdx", "smoothing_length = {} * particle_spacing"},
                    {"dt", "dt = {}"},
                    {"clamp", "clip_negative_pressure = true"},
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
