#include "scan/config.hpp"

#include <array>

namespace sphstab {

std::string name_of(Command command) {
  constexpr std::array<const char*, 3> names = {"scan", "dispersion", "simulate"};
  return names.at(static_cast<size_t>(command));
}

Scheme Config::scheme() const {
  Form form = Form::fixed;
  if (equations.adaptive || equations.formulation == Equations::Formulation::difference) form = Form::coupled;
  if (equations.force_kernel) form = Form::force_kernel;
  if (equations.artificial_stress) form = Form::artificial_stress;
  if (kernels[0].varies_with_volume()) form = Form::volume_kernel;
  return {dim(), form, equations.viscosity && equations.viscosity->alpha > 0};
}

}  // namespace sphstab
