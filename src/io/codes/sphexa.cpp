#include "io/codes/code.hpp"

namespace sphstab {

/// Its h follows a whole count of neighbours, so a small wave does not change it.
Code sphexa_code() {
  Code code = gas_code("sphexa", "SPH-EXA", {"neighbours", Measure::neighbours});
  code.own_h = {"h", Measure::support_over_dx, 2};
  code.resolutions = [](const std::string&, int) { return Resolutions{100}; };
  code.fewest_dims = 3;
  code.kernels = {"sinc6", "sinc4", "sinc5", "sinc7", "sinc8"};
  code.kernel_names = {{"sinc", "sinc6"}};
  code.own_kernels = {
      {"sinc_mix", R"({"family": "mix", "of": ["sinc4", "sinc9"], "weight": 0.1, "name": "sinc_mix"})"}};
  code.adaptive = code.spacing_from_density = false;
  code.methods = {{"ve", "volume_elements", 0.05, Gradient::integral},
                  {.name = "std",
                   .entry = "integral",
                   .alpha = 1,
                   .gradient = Gradient::integral,
                   .adjust = [](Code& own) { own.stepping.length = Stepping::Length::half_own_h; }}};
  code.stepping.courant = "Kcour";
  code.flag_names = {{"ng0", "neighbours"}, {"Kcour", "cfl"}};
  code.spellings = {{"neighbours", "ng0 = {}"}, {"cfl", "Kcour = {}"}};
  for (int order = 4; order <= 8; ++order)
    code.spellings["sinc" + std::to_string(order)] = "sincIndex = " + std::to_string(order);
  code.left_out = "the viscosity's switch. Its neighbour number is met only roughly";
  code.other_causes = "an ngmax that cuts the lists of neighbours short, and steep jumps in density";
  return code;
}

}  // namespace sphstab
