// What is wrong, or worth a warning, about a scheme at rest. These work out every line, and so are slow.
#pragma once

#include "model/linear/derivation.hpp"

namespace sphstab {

/// One row's numbers, at one stress.
struct RestSetting {
  std::vector<double> inputs;
  NamedKernels kernels;
  BondSites sites;
};

/// The first equation that the rest state leaves unsatisfied; 0 if there is none.
int unsteady_line(const Derivation& derivation, const RestState& state);

[[noreturn]] void reject_unsteady(const Derivation& derivation, const RestSetting& setting, int line);

/// Names the first line whose value, or else whose slope, is not finite.
[[noreturn]] void reject_not_finite(const Derivation& derivation, const RestSetting& setting);

/// The lines whose kinks count in the linear system. Throws if one kink feeds another.
std::vector<int> kinked_lines(const Derivation& derivation, const RestSetting& setting);

}  // namespace sphstab
