#include "io/codes/code.hpp"
#include "support/errors.hpp"

namespace sphstab {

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
  code.methods = {{.name = "wcsph", .alpha = 0.1}};
  code.dissipation.xsph = 0.5;
  code.stepping.integrator = "pec";
  code.integrator_names = {{"epec", "midpoint"}};
  code.cures = {{"artificial_stress", 2}, {"stress_shift", 4}};
  code.spellings = {{"hdx", "hdx = {}"},
                    {"dt", "dt = {}"},
                    {"cubic", "kernel = CubicSpline(dim=dim)"},
                    {"quintic", "kernel = QuinticSpline(dim=dim)"},
                    {"wendland_c2", "kernel = WendlandQuintic(dim=dim)"},
                    {"wendland_c4", "kernel = WendlandQuinticC4(dim=dim)"},
                    {"wendland_c6", "kernel = WendlandQuinticC6(dim=dim)"},
                    {"gaussian", "kernel = Gaussian(dim=dim)"}};
  code.left_out =
      "PySPH's schemes other than WCSPH, density corrections and walls. Its Gaussian is cut at 3h";
  code.other_causes = "walls with too few layers, a low sound speed, and masses that do not fit the spacing";
  return code;
}

}  // namespace sphstab
