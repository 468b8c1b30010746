#include "scan/config.hpp"

#include <array>

namespace sphstab {

std::string name_of(Command command) {
  constexpr std::array<const char*, 3> names = {"scan", "dispersion", "simulate"};
  return names.at(static_cast<size_t>(command));
}

Scheme Config::scheme() const {
  Scheme scheme = equations.scheme(dim());
  if (kernels[0].varies_with_volume()) scheme.form = Form::volume_kernel;
  return scheme;
}

}  // namespace sphstab
