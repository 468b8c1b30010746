#pragma once

#include <cmath>
#include <cstdint>

#include "model/physics/portable.hpp"

namespace sphstab {

/// sin θ and 1 − cos θ. Both keep their relative accuracy as θ → 0, and so do sums of angles.
struct Phase {
  double sine = 0;
  double versine = 0;

  static Phase of(double angle) {
    const double s = std::sin(angle / 2);
    return {2 * s * std::cos(angle / 2), 2 * s * s};
  }

  /// θ = 2π m/n, reduced in whole numbers so that a half turn has a sine of exactly 0.
  static Phase of_turn(int64_t m, int64_t n) {
    m %= n;
    if (2 * std::abs(m) > n) m -= m < 0 ? -n : n;
    const double unit = pi / static_cast<double>(n);
    if (4 * std::abs(m) <= n) return of(2 * unit * static_cast<double>(m));
    const Phase rest = of(unit * static_cast<double>(n - 2 * std::abs(m)));
    return {m < 0 ? -rest.sine : rest.sine, 2 - rest.versine};
  }

  Phase operator+(const Phase& other) const {
    return {sine * (1 - other.versine) + other.sine * (1 - versine),
            versine + other.versine * (1 - versine) + sine * other.sine};
  }
};

}  // namespace sphstab
