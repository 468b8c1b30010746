// The linearised equations of any scheme at one wavevector: their growth and their critical stress.
#pragma once

#include <optional>

#include "model/physics/roots.hpp"

namespace sphstab {

using Sums = std::array<double, max_channels>;

/// What the physics needs to know of one kernel and h, beside its lattice sums.
struct RowConstants {
  Noise noise;
  double volume_sum = 0;    ///< Σ′ W_v with the self term, for a kernel that varies with volume
  bool dissipative = true;  ///< no site adds a negative eigenvalue to Γ
};

/// ẍ + Γẋ + (A + ℜB) x = 0 on one side of ℜ = 0, or the second-order part of a larger system.
struct Motion {
  Matrix a;
  Matrix b;
  Matrix damping;
  Vec3 coupling{};        ///< A is its outer square when `symmetric` and `rank_one`
  bool symmetric = true;  ///< of A and B
  bool viscous = false;
  bool dissipative = true;  ///< Γ has no negative eigenvalue, as holds wherever W′ ≤ 0
  bool rank_one = true;
  Scheme scheme = {};
  std::optional<Parts<double>> parts = {};  ///< unless the scheme is concave

  /// Whether growth is at most s just when s² + sΓ + D ⪰ 0, so that the stable ℜ form one interval.
  [[nodiscard]] SPHSTAB_HD bool definite() const { return symmetric && dissipative && scheme.second_order(); }

  [[nodiscard]] SPHSTAB_HD Matrix at(double stress) const { return combined(a, stress, b); }
};

SPHSTAB_HD Vec3 vector_at(const Sums& sums, int first, int dim) {
  return {{sums[first], dim > 1 ? sums[first + 1] : 0, dim > 2 ? sums[first + 2] : 0}};
}

SPHSTAB_HD Matrix matrix_at(const Sums& sums, int first, int dim) {
  Matrix m{dim};
  for (int i = 0; i < dim; ++i) {
    for (int j = 0; j < dim; ++j) m(i, j) = sums[first + packed(i, j)];
  }
  return m;
}

/// Sets all but `dissipative` from the parts.
SPHSTAB_OUTLINED void take_parts(Motion& motion) {
  const Scheme& scheme = motion.scheme;
  const Parts<double>& parts = *motion.parts;
  motion.a = motion.b = motion.damping = Matrix{parts.n};
  motion.coupling = {};
  const double share = scheme.summation ? parts.chi : 1;
  for (int i = 0; i < parts.n; ++i) {
    motion.coupling[i] = root(magnitude(share)) * parts.u[i];
    for (int j = 0; j < parts.n; ++j) {
      motion.a(i, j) = rest_stiffness(scheme, parts, i, j);
      motion.b(i, j) = stress_stiffness(scheme, parts, i, j);
      if (scheme.viscous) motion.damping(i, j) = parts.gamma[i][j];
    }
  }
  motion.rank_one = share >= 0 && !scheme.elastic();
}

/// The motion in Cartesian components.
SPHSTAB_OUTLINED Motion motion_of(const Scheme& scheme, const RowConstants& row, const Sums& sums, int side) {
  const int dim = scheme.dim;
  const Vec3 a = vector_at(sums, 0, dim);
  Motion motion{outer(dim, a, a), matrix_at(sums, scheme.v_at(), dim), Matrix{dim}, a};
  if (scheme.concave()) {
    const Vec3 w = scheme.has_w() ? vector_at(sums, scheme.w_at(), dim) : Vec3{};
    motion.b = scheme.has_w() ? combined(combined(motion.b, 1, outer(dim, w, a)), 1, outer(dim, a, w))
                              : combined(motion.b, -2, motion.a);
    return motion;
  }
  motion.scheme = scheme;
  motion.parts = std::optional(Parts<double>{});
  read_parts(
      scheme, row.volume_sum, [&](int channel) { return sums[channel]; }, side, *motion.parts);
  take_parts(motion);
  motion.symmetric = scheme.symmetric_forces(side == tension);
  motion.viscous = scheme.viscous;
  if (!row.dissipative) {
    const Extremes<double> rates = symmetric_extremes(motion.damping);
    motion.dissipative = rates.lowest >= -1e-12 * rates.highest - tiny;
  }
  return motion;
}

/// Confines the motion to one polarisation of a wave along the unit vector `direction`.
SPHSTAB_OUTLINED void confine(Motion& motion, const Vec3& direction, int polarisation) {
  if (polarisation == all_modes) return;
  const int dim = motion.a.n;
  const int first = block_first(dim, polarisation);
  const int size = block_size(dim, polarisation);
  const Matrix frame = frame_matrix(dim, direction);
  if (motion.parts) {
    project_parts<3>(motion.scheme, *motion.parts, frame.row, first, size, *motion.parts);
    return take_parts(motion);
  }
  Matrix axes{size};
  for (int i = 0; i < size; ++i) axes.row[i] = frame.row[first + i];
  motion.a = in_frame(motion.a, axes);
  motion.b = in_frame(motion.b, axes);
  motion.a.n = motion.b.n = motion.damping.n = size;
  motion.coupling = axes * motion.coupling;
}

/// The motion of one polarisation.
SPHSTAB_HD Motion motion_of(const Scheme& scheme, const RowConstants& row, const Sums& sums, int side,
                            const Vec3& direction, int polarisation) {
  Motion motion = motion_of(scheme, row, sums, side);
  confine(motion, direction, polarisation);
  return motion;
}

/// The positive root of s² + λ_min(D + sΓ), which rises with s, by the Illinois method.
SPHSTAB_HD double viscous_growth(const Matrix& d, const Matrix& damping, double lowest) {
  double slow = 0;
  double fast = root(-lowest);
  double below = lowest;
  double above = fast * fast + symmetric_extremes(combined(d, fast, damping)).lowest;
  int moved = 0;
  for (int step = 0; step < 100 && above > 0 && fast - slow > 1e-14 * fast; ++step) {
    const double s = (slow * above - fast * below) / (above - below);
    const double excess = s * s + symmetric_extremes(combined(d, s, damping)).lowest;
    if (magnitude(excess) <= -4 * rounding * lowest) return s;
    if (excess < 0) {
      if (moved < 0) above /= 2;
      slow = s, below = excess, moved = -1;
    } else {
      if (moved > 0) below /= 2;
      fast = s, above = excess, moved = 1;
    }
  }
  return fast;
}

/// The growth of undamped modes, of which oscillatory growth is part. Values within `noise` are neutral.
SPHSTAB_HD double inviscid_growth(const Matrix& d, double noise) {
  const std::array<Complex, 3> omega2 = eigenvalues(d);
  double fastest = 0;
  for (int i = 0; i < d.n; ++i) {
    if (omega2[i].re < -noise || magnitude(omega2[i].im) > noise) {
      fastest = greater(fastest, magnitude(principal_root(omega2[i]).im));
    }
  }
  return fastest * fastest > noise ? fastest : 0;
}

/// The growth rate of the fastest mode: exactly 0 if it is within noise, and perhaps 0 if below `to_beat`.
SPHSTAB_OUTLINED double growth_rate(const Motion& motion, double stress, const Noise& noise,
                                    double to_beat = 0) {
  const Matrix d = motion.at(stress);
  const double bound = noise.at(stress);
  if (motion.definite()) {
    const double s = to_beat * (1 - 1e-9);
    if (positive_definite(shifted(combined(d, s, motion.damping), s * s - bound))) return 0;
    const double lowest = symmetric_extremes(d).lowest;
    if (lowest >= -bound) return 0;
    return motion.viscous ? viscous_growth(d, motion.damping, lowest) : root(-lowest);
  }
  if (!motion.viscous && motion.scheme.second_order()) return inviscid_growth(d, bound);
  const Roots roots = roots_of(motion.scheme, *motion.parts, stress);
  double fastest = 0;
  for (int i = 0; i < roots.count; ++i) fastest = greater(fastest, roots.values[i].re);
  return fastest * fastest > bound ? fastest : 0;
}

/// The largest undamped ω², or its real part.
SPHSTAB_HD double highest_omega2(const Motion& motion, double stress) {
  const Matrix d = motion.at(stress);
  return motion.symmetric ? symmetric_extremes(d).highest : eigenvalues(d)[d.n - 1].re;
}

/// What "stable" means, and the ascending |ℜ| at which bracketing looks for the first unstable value.
struct Criterion {
  double threshold = 0;
  const double* ladder = nullptr;
  int rungs = 0;
};

/// The end given when there is no stable interval around ℜ = 0. It sorts before every true end.
constexpr double unstable_at_zero = -1;

/// A bracketed end t is stable, and some value within this width beyond it is not.
SPHSTAB_HD double bracket_width(double t) { return 1e-9 * greater(1, t); }

SPHSTAB_HD double bracketed_end(const Motion& motion, double sign, const Criterion& criterion,
                                const Noise& noise, double to_beat) {
  const double g = criterion.threshold;
  double stable = 0;
  if (growth_rate(motion, 0, noise, g) > g) return unstable_at_zero;
  for (int rung = 0; rung < criterion.rungs && stable <= to_beat; ++rung) {
    double unstable = criterion.ladder[rung];
    if (growth_rate(motion, sign * unstable, noise, g) <= g) {
      stable = unstable;
      continue;
    }
    while (unstable - stable > bracket_width(stable)) {
      if (stable > to_beat) return infinity;
      const double middle = (stable + unstable) / 2;
      (growth_rate(motion, sign * middle, noise, g) > g ? unstable : stable) = middle;
    }
    return stable;
  }
  return infinity;
}

/// The end of the pencil (A + gΓ + g²I, B), through the Cholesky factor of its first matrix.
SPHSTAB_HD double viscous_end(const Motion& motion, double sign, double g, const Noise& noise) {
  const int n = motion.a.n;
  Matrix m = shifted(combined(motion.a, g, motion.damping), g * g + noise.constant);
  Matrix inverse_factor = shifted(Matrix{n}, 1);
  for (int p = 0; p < n; ++p) {
    for (int i = p + 1; i < n; ++i) {
      const double multiple = m(i, p) / m(p, p);
      m.row[i] = m.row[i] - multiple * m.row[p];
      inverse_factor.row[i] = inverse_factor.row[i] - multiple * inverse_factor.row[p];
    }
    inverse_factor.row[p] = (1 / root(m(p, p))) * inverse_factor.row[p];
  }
  const Matrix b = shifted(combined(Matrix{n}, sign, motion.b), noise.slope);
  const Extremes<double> scaled = symmetric_extremes(in_frame(b, inverse_factor));
  const bool bounded = symmetric_extremes(b).lowest < -tiny;
  return bounded ? 1 / greater(4 * rounding * magnitude(scaled.highest) - scaled.lowest, tiny) : infinity;
}

template <int N>
SPHSTAB_HD double closed_form_end(const Motion& motion, double sign, double g, const Noise& noise,
                                  double k2) {
  Pencil<double, N> pencil{{}, lower_triangle<N>(motion.b)};
  for (int i = 0; i < N; ++i) pencil.a[i] = motion.coupling[i];
  return critical_magnitude(pencil, sign, g, noise, k2);
}

/// How far from 0 the stress can go on this side before a mode at wavenumber √k2 grows faster than the
/// threshold. An end beyond `to_beat` may be given as ∞.
SPHSTAB_OUTLINED double critical_end(const Motion& motion, int side, const Criterion& criterion,
                                     const Noise& noise, double k2, double to_beat = infinity) {
  const double sign = sign_of(side);
  const double g = criterion.threshold;
  if (!motion.definite()) {
    return bracketed_end(motion, sign, criterion, noise.within(k2), to_beat);
  }
  if (!motion.rank_one &&
      dot(motion.coupling, motion.coupling) + magnitude(motion.a(0, 0)) > 4 * noise.within(k2).coupling2) {
    const Matrix at_rest = shifted(combined(motion.a, g, motion.damping), g * g + noise.within(k2).constant);
    return positive_definite(at_rest) ? viscous_end(motion, sign, g, noise.within(k2)) : unstable_at_zero;
  }
  double end = 0;
  if (motion.a.n == 1) end = closed_form_end<1>(motion, sign, g, noise, k2);
  if (motion.a.n == 2) end = closed_form_end<2>(motion, sign, g, noise, k2);
  if (motion.a.n == 3) end = closed_form_end<3>(motion, sign, g, noise, k2);
  // Viscosity only moves an end outwards, and for a very small g the inviscid end is the more accurate.
  return motion.viscous && g * g >= tiny ? greater(end, viscous_end(motion, sign, g, noise.within(k2))) : end;
}

}  // namespace sphstab
