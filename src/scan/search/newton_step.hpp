// The best move on a quadratic model, within a ball and on the inner side of some walls.
#pragma once

#include "scan/search/space.hpp"

namespace sphstab {

struct Move {
  Vec3 by{};
  double gain = 0;    ///< the fall that the model expects
  bool held = false;  ///< by the ball, so that more may lie beyond
};

SPHSTAB_HD Vec3 operator*(const Symmetric<double, 3>& m, const Vec3& x) {
  return {{m(0, 0) * x[0] + m(1, 0) * x[1] + m(2, 0) * x[2], m(1, 0) * x[0] + m(1, 1) * x[1] + m(2, 1) * x[2],
           m(2, 0) * x[0] + m(2, 1) * x[1] + m(2, 2) * x[2]}};
}

/// f(x) = slope·x + x·curvature x/2, scaled so that its numbers are about 1 within the unit ball.
class Quadratic {
 public:
  /// Only the first `axes` are free.
  SPHSTAB_HD Quadratic(const Vec3& slope, const Symmetric<double, 3>& curvature, int axes)
      : slope_(slope), curvature_(curvature), free_(axes) {
    for (int i = axes; i < 3; ++i) curvature_(i, i) = 1;
  }

  [[nodiscard]] SPHSTAB_HD int free_axes() const { return free_; }

  [[nodiscard]] SPHSTAB_HD Vec3 free_part(Vec3 x) const {
    for (int i = 0; i < fixed_; ++i) x = x - dot(x, normals_[i]) * normals_[i];
    return x;
  }

  /// Moves the origin, and gives the fall.
  SPHSTAB_HD double advance(const Vec3& by) {
    const Vec3 change = curvature_ * by;
    const double fall = -dot(by, slope_ + 0.5 * change);
    slope_ = slope_ + change;
    return fall;
  }

  /// Forbids motion along a wall's normal.
  SPHSTAB_HD void fix(const Vec3& normal) {
    const Vec3 q = normals_[fixed_] = unit_along(free_part(normal));
    const Vec3 image = curvature_ * q;
    const Vec3 half = (0.5 * (dot(q, image) + 1)) * q - image;
    for (int i = 0; i < 3; ++i) {
      for (int j = 0; j <= i; ++j) curvature_(i, j) += q[i] * half[j] + half[i] * q[j];
    }
    slope_ = slope_ - dot(q, slope_) * q;
    ++fixed_, --free_;
  }

  /// The least within `radius`, by Moré and Sorensen's shift of the curvature.
  [[nodiscard]] SPHSTAB_OUTLINED Move least_within(double radius) const {
    Vec3 slope = slope_;
    double shift = 0;
    if (!(last_pivot(curvature_) > 1e-12)) {
      const double lowest = lesser(extremes(curvature_).lowest, 0.0);
      shift = 1e-10 - 1.001 * lowest;
      // Symmetry leaves no slope on a saddle, so a push in no special direction starts the descent.
      slope = slope + (0.01 * lowest * radius) *
                          free_part({{0.8, free_ + fixed_ > 1 ? 0.5 : 0, free_ + fixed_ > 2 ? 0.33 : 0}});
    }
    for (int round = 0;; ++round) {
      Symmetric<double, 3> m = curvature_;
      for (int i = 0; i < 3; ++i) m(i, i) += shift;
      const Symmetric<double, 3> minors = adjugate(m);
      const double inverse =
          1 / greater(m(0, 0) * minors(0, 0) + m(1, 0) * minors(1, 0) + m(2, 0) * minors(2, 0), tiny);
      const Vec3 by = free_part(-inverse * (minors * slope));
      const double size = length(by);
      if (size <= radius) return {by, 0, round > 0};
      if (size <= 1.1 * radius || round == 6) return {(radius / size) * by, 0, true};
      shift += (size / radius - 1) * size * size / greater(inverse * dot(by, minors * by), tiny);
    }
  }

 private:
  Vec3 slope_;
  Symmetric<double, 3> curvature_;
  int free_;
  int fixed_ = 0;
  std::array<Vec3, 3> normals_{};
};

/// Descends within the unit ball, and slides along each wall that it meets. It starts on wall `first`, unless
/// that is −1.
SPHSTAB_OUTLINED Move slide(Quadratic model, const Walls& walls, int first) {
  Move move;
  if (first >= 0) model.fix(walls.wall[first].normal);
  for (double radius = 1; model.free_axes() > 0;) {
    const Move wanted = model.least_within(radius);
    const double size = length(wanted.by);
    double share = 1;
    int met = -1;
    for (int i = 0; i < walls.count; ++i) {
      const double approach = dot(walls.wall[i].normal, wanted.by);
      const double room = greater(walls.wall[i].limit - dot(walls.wall[i].normal, move.by), 0.0);
      if (approach > 1e-12 * size && room < share * approach) share = room / approach, met = i;
    }
    move = {move.by + share * wanted.by, move.gain + model.advance(share * wanted.by),
            met < 0 && wanted.held};
    if (met < 0) break;
    model.fix(walls.wall[met].normal);
    radius = greater(radius - share * size, 0.25);
  }
  return move;
}

/// `walls` are those within the unit ball, in the model's coordinates.
SPHSTAB_HD Move best_move(const Quadratic& model, const Walls& walls) {
  Move best = slide(model, walls, -1);
  // In a corner, the wall that is met first need not be the one that leads down.
  for (int i = 0; i < walls.count && walls.count > 1 && !best.held; ++i) {
    if (walls.wall[i].limit > 1e-6) continue;
    if (const Move other = slide(model, walls, i); other.gain > best.gain) best = other;
  }
  return best;
}

}  // namespace sphstab
