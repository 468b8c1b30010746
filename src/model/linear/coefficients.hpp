// How the coefficients of a linear system depend on the stress, for one kernel and h.
#pragma once

#include "model/linear/derivation.hpp"

namespace sphstab {

struct Affine {
  Rounded at_zero, per_stress;

  [[nodiscard]] bool is_zero() const { return at_zero.value == 0 && per_stress.value == 0; }
};

/// In the order of a derivation's.
using RowCoefficients = std::vector<Affine>;

enum class StressDependence {
  affine,          ///< on each side of 0, so that all stresses share their lattice sums
  kinked_at_zero,  ///< the same, but 0 itself belongs to neither side
  general,
};

struct StressFit {
  std::vector<RowCoefficients> sides;  ///< one if they are alike, and otherwise that of tension first
  StressDependence dependence = StressDependence::affine;
};

/// It changes the state's stress.
StressFit fit_to_stress(const Derivation& derivation, RestState& state);

/// At the state's own stress, as if they did not depend on it.
RowCoefficients frozen_coefficients(const Derivation& derivation, const RestState& state);

}  // namespace sphstab
