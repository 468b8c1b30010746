// The linearised equations of any scheme at one wavevector: their growth and their critical stress.
#pragma once

#include "model/physics/damped_roots.hpp"
#include "model/physics/scheme.hpp"

namespace sphstab {

using Sums = std::array<double, max_channels>;

/// What the physics needs to know of one kernel and h, beside its lattice sums.
struct RowConstants {
  Noise noise;
  double volume_sum = 0;  ///< Σ′ W_v with the self term, for a kernel that varies with volume
};

/// ẍ + Γẋ + (A + ℜB) x = 0 on one side of ℜ = 0.
struct Motion {
  Matrix a;
  Matrix b;
  Matrix damping;
  Vec3 coupling{};        ///< A is its outer square when `symmetric`
  bool symmetric = true;  ///< so that the stable ℜ form one interval
  bool viscous = false;
  bool dissipative = true;  ///< Γ has no negative eigenvalue, as holds wherever W′ ≤ 0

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

/// The motion in Cartesian components.
SPHSTAB_OUTLINED Motion motion_of(const Scheme& scheme, const RowConstants& row, const Sums& sums, int side) {
  const int dim = scheme.dim;
  const Vec3 a = vector_at(sums, 0, dim);
  const Vec3 w = scheme.has_w() ? vector_at(sums, scheme.w_at(), dim) : Vec3{};
  const bool corrected = scheme.form == Form::artificial_stress && side == tension;
  const Matrix v = matrix_at(sums, corrected ? scheme.x_at() : scheme.v_at(), dim);
  Motion motion{outer(dim, a, a), v, Matrix{dim}, a};
  if (scheme.form == Form::coupled) {
    motion.b = combined(combined(v, 1, outer(dim, w, a)), 1, outer(dim, a, w));
  } else if (scheme.form == Form::volume_kernel) {
    const double response = a[0] / (1 + row.volume_sum - sums[scheme.x_at()] / 2);
    motion.a(0, 0) = a[0] * response;
    motion.b(0, 0) -= (2 * a[0] + w[0]) * response;
    motion.symmetric = false;  // A can be negative
  } else {
    motion.symmetric = !corrected && scheme.form != Form::force_kernel;
    if (!motion.symmetric) motion.a = outer(dim, w, a);
    motion.b = combined(v, -2, motion.a);
  }
  if (scheme.viscous) {
    motion.damping = matrix_at(sums, scheme.damping_at(), dim);
    const Extremes<double> rates = symmetric_extremes(motion.damping);
    motion.viscous = true;
    motion.dissipative = rates.lowest >= -1e-12 * rates.highest - tiny;
  }
  return motion;
}

/// The motion confined to one polarisation of a wave along the unit vector `direction`.
SPHSTAB_OUTLINED Motion polarised(Motion motion, const Vec3& direction, int polarisation) {
  if (polarisation == all_modes) return motion;
  const int dim = motion.a.n;
  const int first = block_first(dim, polarisation);
  const int size = block_size(dim, polarisation);
  const Matrix frame = frame_matrix(dim, direction);
  Matrix axes{size};
  for (int i = 0; i < size; ++i) axes.row[i] = frame.row[first + i];
  motion.a = in_frame(motion.a, axes);
  motion.b = in_frame(motion.b, axes);
  if (motion.viscous) motion.damping = in_frame(motion.damping, axes);
  motion.a.n = motion.b.n = motion.damping.n = size;
  motion.coupling = axes * motion.coupling;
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
  return fastest;
}

/// The growth rate of the fastest mode: exactly 0 if it is within noise, and perhaps 0 if below `to_beat`.
SPHSTAB_OUTLINED double growth_rate(const Motion& motion, double stress, const Noise& noise,
                                    double to_beat = 0) {
  const Matrix d = motion.at(stress);
  const double bound = noise.at(stress);
  if (motion.symmetric && motion.dissipative) {
    const double s = to_beat * (1 - 1e-9);
    if (positive_definite(shifted(combined(d, s, motion.damping), s * s - bound))) return 0;
    const double lowest = symmetric_extremes(d).lowest;
    if (lowest >= -bound) return 0;
    return motion.viscous ? viscous_growth(d, motion.damping, lowest) : root(-lowest);
  }
  if (!motion.viscous) return inviscid_growth(d, bound);
  const double fastest = damped_roots(d, motion.damping)[0].re;
  return fastest * fastest > bound && fastest > 0 ? fastest : 0;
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
  if (!motion.symmetric || !motion.dissipative) {
    return bracketed_end(motion, sign, criterion, noise.within(k2), to_beat);
  }
  double end = 0;
  if (motion.a.n == 1) end = closed_form_end<1>(motion, sign, g, noise, k2);
  if (motion.a.n == 2) end = closed_form_end<2>(motion, sign, g, noise, k2);
  if (motion.a.n == 3) end = closed_form_end<3>(motion, sign, g, noise, k2);
  // Viscosity only moves an end outwards, and for a very small g the inviscid end is the more accurate.
  return motion.viscous && g * g >= tiny ? greater(end, viscous_end(motion, sign, g, noise.within(k2))) : end;
}

}  // namespace sphstab
