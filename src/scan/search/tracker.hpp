// One local search for a thin island of growth. Those lie where two branches of waves meet, and in 3-D they
// are tubes that no grid resolves. The guide `Quantity::meeting` has a narrow, curved valley along each
// meeting, so many trackers drop to the valleys' floors, and the lowest follow them.
//
// A tracker's stencil is turned to its valley's own axes. A move along the valley leaves the floor, so it is
// never taken back: the next move drops to the floor again.
#pragma once

#include "scan/search/climber.hpp"

namespace sphstab {

/// Its `hope` is the least value that it has seen, or expects beside it.
struct Tracker : Walker {
  static constexpr int most_rounds = 12;

  RoughFrame axes;      ///< from the softest
  float stencil_share;  ///< the stencil's radius over the trusted distance
  bool has_strayed;     ///< it may be far from the floor

  /// From `best`.
  SPHSTAB_HD void start(const ClimbSpace& space, const Task& /*task*/, bool is_precise) {
    axes = space.periodic ? RoughFrame{{{{1, 0, 0}}, {{0, 1, 0}}, {{0, 0, 1}}}}
                          : RoughFrame{{space.direction, {}, {}}};
    centre = best;
    value = endless;
    trust = most_trust(space);
    stencil_share = is_precise ? 1.0F / 512 : 1.0F / 128;
    has_strayed = true;
  }

  [[nodiscard]] SPHSTAB_HD Stencil stencil(const ClimbSpace& space, const Terrain& /*terrain*/) const {
    const float radius = trust * stencil_share;
    return {centre, {{radius * axes[0], radius * axes[1], radius * axes[2]}}, space.axes, false};
  }

  SPHSTAB_HD void advance(const ClimbSpace& space, const Terrain& terrain, float /*bar*/,
                          const double* heights) {
    const int n = space.axes;
    const auto here = static_cast<float>(heights[0]);
    const float earlier = value;
    if (here < value) {
      value = here;
      best = centre;
    }
    Fit fit = fitted(heights, n, 1 / stencil_share);
    float size = 1e-30F;
    SPHSTAB_UNROLL for (int e = 0; e < 6; ++e) size += magnitude(fit.curvature.entry[e]);
    if (!(size + here < static_cast<float>(no_meeting) / 2)) {
      hope = value;
      state = State::arrived;
      return;
    }
    SPHSTAB_UNROLL for (int e = 0; e < 6; ++e) fit.curvature.entry[e] *= 1 / size;
    SPHSTAB_UNROLL for (int i = 1; i < 3; ++i) fit.curvature(i, i) =
        i < n ? fit.curvature(i, i) : 2.0F * static_cast<float>(i);
    const RoughFrame turn = eigenframe(fit.curvature), before = axes;
    const float stiffest =
        size * (n == 3 ? fit.curvature(2, 2) : (n == 2 ? fit.curvature(1, 1) : fit.curvature(0, 0)));
    RoughVec3 onward{}, drop{};
    float onward_gain = 0, drop_gain = 0;
    SPHSTAB_UNROLL for (int i = 0; i < 3; ++i) {
      if (i >= n) break;
      axes[i] = along(before, turn[i]);
      const float slope = inner(turn[i], fit.slope), bend = size * fit.curvature(i, i);
      const float step = bend > magnitude(slope) ? -slope / bend : (slope > 0 ? -1.0F : 1.0F);
      const float across = bend > stiff_share * stiffest ? 1 : 0, gain = -step * (slope + step * bend / 2);
      drop = drop + (across * step * trust) * axes[i];
      drop_gain += across * gain;
      onward = onward + ((1 - across) * step * trust) * axes[i];
      onward_gain += (1 - across) * gain;
    }
    const float expected = here - drop_gain, depth = magnitude(expected - terrain.scale);
    const bool only_drops = has_strayed && drop_gain > depth / 4;
    if (!only_drops && here > earlier && expected > earlier) trust /= 2;
    hope = lesser(value, greater(expected, lesser(value, 0.0F)));
    // A floor above 0 that does not fall towards it is a meeting without growth.
    const bool is_hopeless = !only_drops && expected - optimism * (onward_gain + drop_gain) > 0;
    has_strayed = !only_drops && length(onward) > trust / 8;
    centre = centre + drop + (only_drops ? RoughVec3{} : onward);
    if (terrain.walled) centre = space.walls.pushed_inside(centre);
    trust = lesser(trust, most_trust(space));
    if (is_hopeless || !(onward_gain + drop_gain > tolerance * depth + faintest * stiffest) ||
        !(length(centre) > near_origin * space.step))
      state = State::arrived;
  }

  /// What becomes of it, as the others of its task stand. Ever fewer of the lowest go on.
  [[nodiscard]] SPHSTAB_HD State fate(const ClimbSpace& space, const Task& task, const Tracker* all,
                                      int round) const {
    constexpr float same_place = 0.15F;  // in seed steps
    if (round > 0 && (state == State::arrived || round == most_rounds) && !(value < 0)) return State::dropped;
    if (round % 2 == 1) return state;
    const float near2 = same_place * same_place * lesser(space.step * space.step, inner(centre, centre));
    int room = round < 4 ? 256 : (round < most_rounds ? 16 : 4);
    if (round == 0 && task.end_walker - task.first_walker <= room) return state;
    for (const Tracker* other = all + task.first_walker; other != all + task.end_walker; ++other) {
      if (!(other->hope < hope || (other->hope == hope && other < this)) || other->state == State::dropped ||
          (other->state == State::arrived && !(other->value < 0)))
        continue;
      const RoughVec3 apart = other->centre - centre;
      if (inner(apart, apart) <= near2 || --room == 0) return State::dropped;
    }
    return state;
  }

 private:
  /// An axis crosses the valley if it bends more than this share of the most.
  static constexpr float stiff_share = 0.02F;

  static constexpr float tolerance = 1e-3F;
  static constexpr float faintest = 1e-9F;
  static constexpr float optimism = 8;

  [[nodiscard]] SPHSTAB_HD float most_trust(const ClimbSpace& space) const {
    return lesser(space.step, greater(length(centre) / 2, space.step / 64));
  }
};

}  // namespace sphstab
