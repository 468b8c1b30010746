// The best move on a quadratic model, within a ball and on the inner side of some walls.
#pragma once

#include "scan/plan/space.hpp"

namespace sphstab {

using Curvature = Symmetric<float, 3>;
using RoughFrame = Frame<float, 3>;

struct Move {
  RoughVec3 by{};
  float gain = 0;     ///< the fall that the model expects
  bool held = false;  ///< by the ball, so that more may lie beyond
};

SPHSTAB_LANEWISE RoughVec3 operator*(const Curvature& m, const RoughVec3& x) {
  return {{m(0, 0) * x[0] + m(1, 0) * x[1] + m(2, 0) * x[2], m(1, 0) * x[0] + m(1, 1) * x[1] + m(2, 1) * x[2],
           m(2, 0) * x[0] + m(2, 1) * x[1] + m(2, 2) * x[2]}};
}

/// The vector with these components along a frame's rows.
SPHSTAB_LANEWISE RoughVec3 along(const RoughFrame& frame, const RoughVec3& x) {
  return x[0] * frame[0] + x[1] * frame[1] + x[2] * frame[2];
}

/// f(x) = slope·x + x·curvature x/2, scaled so that its numbers are about 1 within the unit ball.
class Quadratic {
 public:
  /// Only the first `axes` are free.
  SPHSTAB_HD Quadratic(const RoughVec3& slope, const Curvature& curvature, int axes)
      : slope_(slope), curvature_(curvature), axes_(axes), free_(axes) {
    SPHSTAB_UNROLL for (int i = 1; i < 3; ++i) curvature_(i, i) = i < axes ? curvature_(i, i) : 1;
  }

  [[nodiscard]] SPHSTAB_HD int free_axes() const { return free_; }

  [[nodiscard]] SPHSTAB_HD RoughVec3 free_part(RoughVec3 x) const {
    if (free_ == axes_) return x;
    x = x - inner(x, earlier_normal_) * earlier_normal_;
    return x - inner(x, normal_) * normal_;
  }

  /// Moves the origin, and gives the fall.
  SPHSTAB_HD float advance(const RoughVec3& by) {
    const RoughVec3 change = curvature_ * by;
    const float fall = -inner(by, slope_ + 0.5F * change);
    slope_ = slope_ + change;
    return fall;
  }

  /// Forbids motion along a wall's normal.
  SPHSTAB_HD void fix(const RoughVec3& normal) {
    const RoughVec3 q = unit_along(free_part(normal));
    earlier_normal_ = normal_;
    normal_ = q;
    const RoughVec3 image = curvature_ * q;
    const RoughVec3 half = (0.5F * (inner(q, image) + 1)) * q - image;
    SPHSTAB_UNROLL for (int i = 0; i < 3; ++i) {
      SPHSTAB_UNROLL for (int j = 0; j <= i; ++j) curvature_(i, j) += q[i] * half[j] + half[i] * q[j];
    }
    slope_ = slope_ - inner(q, slope_) * q;
    --free_;
  }

  /// The least within `radius`, by Moré and Sorensen's shift of the curvature, on its own axes.
  [[nodiscard]] SPHSTAB_HD Move least_within(float radius) const {
    RoughVec3 slope = slope_;
    float shift = 0;
    if (!(last_pivot(curvature_) > 1e-6F)) {
      const float lowest = lesser(
          axes_ == 3 ? extremes(curvature_).lowest : extremes(diagonal_block<2, 0>(curvature_)).lowest, 0.0F);
      shift = 2e-6F - 1.01F * lowest;
      // Symmetry leaves no slope on a saddle, so a push in no special direction starts the descent.
      slope = slope +
              (0.03F * lowest * radius) * free_part({{0.8F, axes_ > 1 ? 0.5F : 0, axes_ > 2 ? 0.33F : 0}});
    }
    for (int round = 0;; ++round) {
      Curvature m = curvature_;
      SPHSTAB_UNROLL for (int i = 0; i < 3; ++i) m(i, i) += shift;
      const Curvature minors = adjugate(m);
      const float inverse =
          1 / greater(m(0, 0) * minors(0, 0) + m(1, 0) * minors(1, 0) + m(2, 0) * minors(2, 0), 1e-15F);
      const RoughVec3 by = free_part(-inverse * (minors * slope));
      const float size = length(by);
      if (size <= radius) return {by, 0, round > 0};
      if (size <= 1.1F * radius || round == 6) return {(radius / size) * by, 0, true};
      const RoughVec3 unit = (1 / size) * by;
      shift += (size / radius - 1) / greater(inverse * inner(unit, minors * unit), 0.1F);
    }
  }

 private:
  RoughVec3 slope_;
  Curvature curvature_;
  int axes_, free_;
  RoughVec3 normal_{}, earlier_normal_{};
};

/// The walls within reach of a move, in its own coordinates. No corner of a zone has more.
using NearWalls = WallsOf<float, 4>;

/// Descends within the unit ball, and slides along each wall that it meets. It starts on wall `first`, unless
/// that is −1.
SPHSTAB_OUTLINED Move slide(Quadratic model, const NearWalls& walls, int first) {
  Move move;
  if (first >= 0) model.fix(walls.wall[first].normal);
  for (float radius = 1; model.free_axes() > 0;) {
    const Move wanted = model.least_within(radius);
    const float size = length(wanted.by);
    float share = 1;
    int met = -1;
    for (int i = 0; i < walls.count; ++i) {
      const float approach = inner(walls.wall[i].normal, wanted.by);
      const float room = greater(walls.wall[i].limit - inner(walls.wall[i].normal, move.by), 0.0F);
      if (approach > 1e-5F * size && room < share * approach) {
        share = room / approach;
        met = i;
      }
    }
    move = {move.by + share * wanted.by, move.gain + model.advance(share * wanted.by),
            met < 0 && wanted.held};
    if (met < 0) break;
    model.fix(walls.wall[met].normal);
    radius = greater(radius - share * size, 0.25F);
  }
  return move;
}

SPHSTAB_HD Move best_move(const Quadratic& model, const NearWalls& walls) {
  Move best = slide(model, walls, -1);
  // In a corner, the wall that is met first need not be the one that leads down.
  for (int i = 0; i < walls.count && walls.count > 1 && !best.held; ++i) {
    if (walls.wall[i].limit > 1e-4F) continue;
    if (const Move other = slide(model, walls, i); other.gain > best.gain) best = other;
  }
  return best;
}

}  // namespace sphstab
