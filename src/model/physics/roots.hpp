// The exponents s of a scheme's modes, which go as e^(st), without allocation.
#pragma once

#include "model/physics/scheme.hpp"
#include "model/physics/small_schur.hpp"

namespace sphstab {

#include "model/physics/system-inl.hpp"

struct Roots {
  static constexpr int most = 17;  ///< leapfrog's, with every term in 3-D

  int count = 0;
  std::array<Complex, most> values;
};

/// g − 1, for the factor g that one step gives a mode with z = sΔt. Of `pec`'s two, it is the larger.
SPHSTAB_HD Complex step_gain(Stepper stepper, Complex z) {
  const Complex one{1, 0};
  if (stepper == Stepper::euler) return z;
  if (stepper == Stepper::midpoint) return z * (one + 0.5 * z);
  if (stepper == Stepper::rk4) return z * (one + 0.5 * z * (one + (1.0 / 3) * z * (one + 0.25 * z)));
  const Complex half = 0.75 * z - 0.5 * one;
  const Complex gap = principal_root(half * half + z);
  const Complex far = modulus2(half + gap) > modulus2(half - gap) ? half + gap : half - gap;
  const Complex near =
      (-1 / modulus2(far)) * z * Complex{far.re, -far.im};  // from their product, so nothing cancels
  return modulus2(one + far) > modulus2(one + near) ? far : near;
}

/// ln(1 + gain)/Δt
SPHSTAB_HD Complex step_exponent(Complex gain, double dt) {
  return {std::log1p(greater(2 * gain.re + modulus2(gain), rounding - 1)) / (2 * dt),
          std::atan2(gain.im, 1 + gain.re) / dt};
}

/// In no order. With a stepper they are ln g/Δt, for the factors g of one step.
SPHSTAB_OUTLINED Roots roots_of(const Scheme& scheme, Parts<double> parts, double stress) {
  const int n = parts.n;
  if (n == 2) align_parts<2>(scheme, parts, parts);
  if (n == 3) align_parts<3>(scheme, parts, parts);
  const Variables places(scheme, n);
  Square<double, Roots::most> m;
  write_rates(scheme, parts, places, stress, m);
  // Displacements are scaled by a frequency, which balances the matrix at long waves.
  double size = tiny;
  for (int i = 0; i < n; ++i) {
    for (int j = 0; j < n; ++j)
      size = greater(size, greater(magnitude(m[n + i][j]), magnitude(m[n + i][places.y + j])));
    size = greater(size, parts.u[i] * parts.u[i]);
  }
  size = root(size);
  for (int i = 0; i < places.count; ++i) {
    if (i >= n && (i < 2 * n || i == places.density)) continue;
    for (int j = 0; j < places.count; ++j) m[i][j] *= size, m[j][i] *= 1 / size;
  }
  Roots roots;
  roots.count = scheme.drifts() ? write_kept_step(scheme, places, n, m) : places.count;
  SmallSchur<Roots::most>(m, roots.count).find_eigenvalues(roots.values.data());
  for (int i = 0; i < roots.count && scheme.stepped(); ++i) {
    const Complex z = scheme.dt * roots.values[i];
    roots.values[i] = step_exponent(scheme.drifts() ? z : step_gain(scheme.stepper, z), scheme.dt);
  }
  return roots;
}

/// By descending real part.
SPHSTAB_HD Roots fastest_first(Roots roots) {
  for (int i = 1; i < roots.count; ++i) {
    for (int j = i; j > 0 && roots.values[j].re > roots.values[j - 1].re; --j)
      exchange_values(roots.values[j], roots.values[j - 1]);
  }
  return roots;
}

}  // namespace sphstab
