#include "io/codes/code.hpp"

namespace sphstab {

/// The limiter of its Riemann flux takes the viscosity off small waves, and leaves the damping of density.
Code sphinxsys_code() {
  Code code = liquid_code("sphinxsys", "SPHinXsys", {{"ratio"}}, {"wendland_c2", "cubic"});
  code.resolutions = [](const std::string&, int) { return Resolutions{1.3}; };
  code.search = 2;
  code.kernel_names = {{"wendland", "wendland_c2"}};
  code.own_kernels = {
      {"wendland_c2",  // in 1-D it keeps the shape (1 − q/2)⁴ (1 + 2q) of 2-D
       R"({"family": "piecewise", "name": "wendland_c2_of_2d", "pieces": [{"to": 2, "coefficients": [1, 0, -2.5, 2.5, -0.9375, 0.125]}]})",
       1},
      {"laguerre_gauss",
       R"json({"formula": "(1 - q^2 + q^4/6)*exp(-q^2)", "support": 2, "name": "laguerre_gauss"})json"}};
  code.dissipation = {.riemann_diffusion = true};
  code.stepping.integrator = "sphinxsys";
  const auto as_verlet_solid = [](Code& own) {
    as_solid(own);
    own.stepping.integrator = "leapfrog";
  };
  code.methods = {{"riemann", "sphinxsys"},
                  {.name = "elastic",
                   .entry = "total_lagrangian",
                   .unjudged = {Topic::viscosity},
                   .adjust = as_verlet_solid}};
  code.cures = {{"transport_coefficient", 2}};
  code.flag_names = {{"ratio", "ratio"}, {"h_spacing_ratio", "ratio"}};
  code.spellings = {{"ratio", "defineAdaptationRatios({})"},
                    {"wendland_c2", "resetKernel<KernelWendlandC2>()"},
                    {"transport_coefficient", "TransportVelocityCorrection(..., {})"},
                    {"cubic", "resetKernel<KernelCubicBSpline>()"}};
  code.left_out = "walls, the numerical damping of its solids, and the outer of its two time steps";
  code.other_causes = "bodies that were not relaxed, walls that are too thin, and a low reference speed";
  return code;
}

}  // namespace sphstab
