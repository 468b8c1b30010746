// What screens ask of a sample in place of solving it. Rounding can only make one name too many.
#pragma once

#include "model/physics/ask.hpp"

namespace sphstab {

/// Which samples have a root with Re ≥ `rate`; or, if the test is one of definiteness, in which of them
/// weight (A + ℜB) + rate Γ + shift is not positive definite.
struct Question {
  double stress = 0;
  double rate = 0;
  double shift = 0;
  double weight = 1;
  double floor = 0;        ///< each sample's rate is at least this × the root of its share of the noise
  double slope_noise = 0;  ///< these are added, times that share, to the diagonal and to its last entry
  double coupling_noise = 0;
};

/// A triple root of a polynomial is known only to the cube root of the rounding.
constexpr double root_margin = 1 - 3e-5;

/// A step's polynomial has large coefficients, and may misplace the roots near 0 by this share of the growth
/// resolution.
SPHSTAB_HD double slow_root_margin(const Scheme& scheme) { return scheme.stepped() ? 0.25 : 0; }

/// The most variables whose characteristic polynomial the CPU's screens, and a device's threads, have room
/// for.
constexpr int most_screened_variables = 10;
constexpr int most_screened_order = 7;

/// Otherwise every cell is solved: the other integrators' polynomials are too ill-conditioned to test.
SPHSTAB_HD bool cpu_screens(const Scheme& scheme) {
  const Variables& places = scheme.variables[scheme.kind_of_rates()];
  return scheme.stepper < Stepper::polynomial && places.count <= most_screened_variables && places.parts == 1;
}

/// Otherwise a device solves every cell.
SPHSTAB_HD bool device_screens(const Scheme& scheme) {
  return cpu_screens(scheme) && !scheme.stepped() &&
         scheme.variables[rates_matrix].count <= most_screened_order;
}

/// What a sample must pass to be no better than `best`, a squared growth rate or ω², which is 0 if none is
/// known.
SPHSTAB_HD Question map_question(const Scheme& scheme, bool frequency, bool definite, double stress,
                                 double best, const Noise& noise) {
  const double square = best > 0 ? best : noise.at(stress);
  const double slack = noise.slack(stress);
  if (frequency)
    return definite ? Question{stress, 0, square - slack, -1} : Question{stress, root_margin * square};
  if (!definite)
    return {stress,
            root_margin * root(square) - slow_root_margin(scheme) * root(lesser(noise.at(stress), square)),
            root_margin * root_margin * square - slack};
  const double rate = root(best) * (1 - 1e-9);
  return {stress, rate, (best > 0 ? rate * rate : square) - slack};
}

/// Calls `ask` with each question that a sample must pass to have no end before `end`, or with `ties` none at
/// it, until one gives false. Returns whether none did.
template <class Ask>
SPHSTAB_HD bool ask_about_end(const Scheme& scheme, bool definite, int side, const Criterion& criterion,
                              const Noise& noise, double end, bool ties, const Ask& ask) {
  const double g = criterion.threshold;
  const double sign = sign_of(side);
  if (definite) {
    const double t = lesser(greater(end * (1 + 1e-6), 1e-25), 1e25);
    const double shift = g * g * (1 - 1e-6);
    if (!ask(Question{0, g, shift, 1, 0, noise.constant / 2})) return false;  // A itself may be negative
    return !(end > 0 || (end == 0 && ties)) ||
           ask(Question{sign * t, g, shift, 1, 0, t * noise.slope / 2, -noise.coupling2});
  }
  // A sample needs growth at 0, at a rung below the end, or at that end.
  const double last = greater(end + (ties && end >= 0 ? 2 * bracket_width(end) : 0), 0.0);
  for (int rung = -1; rung < criterion.rungs; ++rung) {
    const double t = rung < 0 ? 0 : lesser(criterion.ladder[rung], last);
    if (!ask(Question{sign * t, root_margin * g, 0, 1,
                      (root_margin - slow_root_margin(scheme)) * root(noise.at(t))}))
      return false;
    if (t == last) break;
  }
  return true;
}

}  // namespace sphstab
