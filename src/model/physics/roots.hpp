// The exponents s of a scheme's modes, which go as e^(st), without allocation.
#pragma once

#include "model/physics/ask.hpp"
#include "model/physics/small_schur.hpp"

namespace sphstab {

#include "model/physics/system-inl.hpp"

struct Roots {
  int count = 0;
  std::array<Complex, most_roots> values{};
};

/// ln(1 + gain)/Δt
SPHSTAB_HD Complex step_exponent(Complex gain, double dt) {
  return {std::log1p(greater(2 * gain.re + modulus2(gain), rounding - 1)) / (2 * dt),
          std::atan2(gain.im, 1 + gain.re) / dt};
}

/// Writes the matrix whose eigenvalues give the roots, and returns its order. Its first variables are the
/// displacements, and its next the velocities.
SPHSTAB_HD int write_system(const Scheme& scheme, const Parts<double>& parts, double stress,
                            Square<double, most_roots>& m) {
  const Variables places(scheme, parts.n);
  write_rates(scheme, parts, places, stress, m);
  const double scale = balance_rates(parts, places, m);
  const int order = scheme.drifts() ? write_kept_step(scheme, parts, places, scheme.dt, m) : places.count;
  if (Square<double, most_roots> spare; scheme.staged())
    write_staged_step(scheme, parts, order, scheme.dt, scale, m, spare);
  return order;
}

/// The root that an eigenvalue of that matrix stands for. With a stepper it is ln g/Δt, for the factor g of
/// one step.
SPHSTAB_HD Complex exponent_of(const Scheme& scheme, Complex eigenvalue) {
  if (!scheme.stepped()) return eigenvalue;
  const double time = scheme.cycle() * scheme.dt;
  const Complex z = time * eigenvalue;
  return step_exponent(scheme.splits() ? z : step_gain(scheme, z), time);
}

/// In no order.
SPHSTAB_OUTLINED Roots roots_of(const Scheme& scheme, Parts<double> parts, double stress) {
  if (parts.n == 2) align_parts<2>(scheme, parts, parts);
  if (parts.n == 3) align_parts<3>(scheme, parts, parts);
  Square<double, most_roots> m;
  Roots roots;
  roots.count = write_system(scheme, parts, stress, m);
  SmallSchur<most_roots>(m, roots.count).find_eigenvalues(roots.values.data());
  for (int i = 0; i < roots.count; ++i) roots.values[i] = exponent_of(scheme, roots.values[i]);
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
