#pragma once

#include "model/physics/portable.hpp"

namespace sphstab {

/// Bounds on the rounding and truncation error of D = A + ℜB, for one kernel and h.
struct Noise {
  double coupling2 = 0;  ///< squared bound on the vector a, where A = a aᵀ
  double constant = 0;   ///< bound on A
  double slope = 0;      ///< bound on B
  double reach2 = 0;     ///< every term, and so its error, shrinks as k² reach2 once that is below 1

  /// The bound on ω². It stays above `tiny` even at k = 0.
  [[nodiscard]] SPHSTAB_HD double at(double stress) const {
    return constant + magnitude(stress) * slope + 1e-100;
  }

  /// The tighter bounds that hold up to wavenumber √k2.
  [[nodiscard]] SPHSTAB_HD Noise within(double k2) const {
    const double share = lesser(1, k2 * reach2);
    return {coupling2 * share, constant * share, slope * share, reach2};
  }

  /// How far two evaluations of one mode from the same sums can differ. Pruning leaves this margin.
  [[nodiscard]] SPHSTAB_HD double slack(double stress) const { return at(stress) / 4; }
};

}  // namespace sphstab
