// The linearised equations of any scheme at one wavevector, solved plainly, as `dispersion` reports them.
#pragma once

#include <optional>

#include "model/physics/roots.hpp"

namespace sphstab {

using Sums = std::array<double, max_channels>;

/// ẍ + Γẋ + (A + ℜB) x = 0 on one side of ℜ = 0, or the second-order part of a larger system.
struct Motion {
  Matrix a;
  Matrix b;
  Matrix damping;
  bool symmetric = true;  ///< of A and B
  bool viscous = false;
  bool dissipative = true;  ///< Γ has no negative eigenvalue, as holds wherever W′ ≤ 0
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
  for (int i = 0; i < parts.n; ++i) {
    for (int j = 0; j < parts.n; ++j) {
      motion.a(i, j) = rest_stiffness(scheme, parts, i, j);
      motion.b(i, j) = stress_stiffness(scheme, parts, i, j);
      if (scheme.viscous) motion.damping(i, j) = parts.gamma[i][j];
    }
  }
}

/// The motion in Cartesian components.
SPHSTAB_OUTLINED Motion motion_of(const Scheme& scheme, const RowConstants& row, const Sums& sums, int side) {
  const int dim = scheme.dim;
  const Vec3 a = vector_at(sums, 0, dim);
  Motion motion{outer(dim, a, a), matrix_at(sums, scheme.v_at(), dim), Matrix{dim}};
  if (scheme.concave()) {
    const Vec3 w = scheme.has_w() ? vector_at(sums, scheme.w_at(), dim) : Vec3{};
    motion.b = scheme.has_w() ? combined(combined(motion.b, 1, outer(dim, w, a)), 1, outer(dim, a, w))
                              : combined(motion.b, -2, motion.a);
    return motion;
  }
  motion.scheme = scheme;
  motion.parts = std::optional(Parts<double>{});
  read_parts(
      scheme, row, [&](int channel) { return sums[channel]; }, side, *motion.parts);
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

/// The growth rate of the fastest mode: exactly 0 if it is within noise.
SPHSTAB_OUTLINED double growth_rate(const Motion& motion, double stress, const Noise& noise) {
  const Matrix d = motion.at(stress);
  const double bound = noise.at(stress);
  if (motion.definite()) {
    if (positive_definite(shifted(d, -bound))) return 0;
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

}  // namespace sphstab
