#include "io/codes/code.hpp"

#include <algorithm>

namespace sphstab {

bool Code::offers(const std::string& kernel, int dim) const {
  if (kernel_dims.contains(kernel) && dim < kernel_dims.at(kernel)) return false;
  return is_generic() || std::ranges::count(kernels, kernel) > 0 ||
         std::ranges::count(own_kernels, kernel, &OwnKernel::name) > 0 ||
         std::ranges::any_of(kernel_names, [&](const auto& own) { return own.second == kernel; });
}

void as_adaptive_gas(Code& code) {
  code.fluid = Code::Fluid::gas;
  code.adaptive = code.summation = true;
  code.dissipation = {.signal = true};
  code.cures = {};
}

void as_solid(Code& code) {
  constexpr double at_poisson_ratio_of_metals = 6.0 / 13;
  code.fluid = Code::Fluid::solid;
  code.summation = false;
  code.dissipation = {.eta = 0.1, .shear_modulus = at_poisson_ratio_of_metals};
  code.cures = {{"hourglass", 50}};
}

void with_summed_density(Code& code) {
  code.summation = true;
  code.dissipation.xsph = 0;
}

std::vector<std::string> splines_and_wendland() {
  return {"cubic", "quartic", "quintic", "wendland_c2", "wendland_c4", "wendland_c6"};
}

Code gas_code(const std::string& name, const std::string& title, const CodeParameter& parameter) {
  return {.name = name,
          .title = title,
          .parameters = {parameter},
          .kernels = splines_and_wendland(),
          .adaptive = true,
          .spacing_from_density = true,
          .dissipation = {.signal = true},
          .build_options = {"kernel", "dim", "gamma"}};
}

Code liquid_code(const std::string& name, const std::string& title, std::vector<CodeParameter> parameters,
                 std::vector<std::string> kernels) {
  return {.name = name,
          .title = title,
          .parameters = std::move(parameters),
          .kernels = std::move(kernels),
          .fluid = Code::Fluid::liquid,
          .summation = false,
          .dissipation = {.eta = 0.1}};
}

}  // namespace sphstab
