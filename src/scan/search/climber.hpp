// One local search over k. Each round it is given the heights on a small stencil, fits a quadratic to them,
// and moves its stencil to that model's least value within a trusted distance.
#pragma once

#include "scan/search/newton_step.hpp"
#include "scan/search/task.hpp"

namespace sphstab {

/// In units of the noise of single precision. A depth below the first is reached again in double precision,
/// and below the second the seeds are scouted again too.
constexpr float polished_depth = 30;
constexpr float faint_depth = 3;

/// The usual error of a step's growth in single precision, in c/Δx, where it follows from the equations'
/// roots.
constexpr float rough_step_noise = 1e-6F;

constexpr float endless = std::numeric_limits<float>::infinity();

SPHSTAB_HD constexpr int stencil_size(int axes) { return triangle(axes + 1); }

/// The centre, a pair along each of some axes, and then a point between each two of those.
struct Stencil {
  RoughVec3 centre;
  RoughFrame arms;
  int axes;
  bool on_sphere;

  /// Calls visit(point, offset) for each but the centre.
  template <class Visit>
  SPHSTAB_LANEWISE void each_offset(const Visit& visit) const {
    SPHSTAB_UNROLL for (int i = 0; i < 3; ++i) {
      if (i >= axes) break;
      visit(2 * i + 1, arms[i]);
      visit(2 * i + 2, -1.0F * arms[i]);
      SPHSTAB_UNROLL for (int j = 0; j < i; ++j) visit(2 * axes + i + j, arms[i] + arms[j]);
    }
  }

  /// Any probes beyond its own size repeat the centre.
  SPHSTAB_LANEWISE void lay(int task, bool is_precise, WaveProbe* probes, int count) const {
    const auto set = [&](int point, const RoughVec3& offset) {
      const Vec3 k = is_precise ? converted<double>(centre) + converted<double>(offset)
                                : converted<double>(centre + offset);
      probes[point] = {on_sphere ? long_wavenumber * k : k, task, 0};
    };
    set(0, {});
    each_offset(set);
    SPHSTAB_KEEP_ROLLED for (int point = stencil_size(axes); point < count; ++point) set(point, {});
  }
};

struct Fit {
  RoughVec3 slope{};
  Curvature curvature{};
};

/// The quadratic through the heights on a stencil, whose unit of length is `stretch` times the radius.
SPHSTAB_HD Fit fitted(const double* heights, int n, float stretch) {
  Fit fit;
  const auto rise = [&](int point) { return static_cast<float>(heights[point] - heights[0]); };
  RoughVec3 ahead{};
  SPHSTAB_UNROLL for (int i = 0; i < 3; ++i) {
    if (i >= n) break;
    ahead[i] = rise(2 * i + 1);
    const float behind = rise(2 * i + 2);
    fit.slope[i] = 0.5F * stretch * (ahead[i] - behind);
    fit.curvature(i, i) = stretch * stretch * (ahead[i] + behind);
    SPHSTAB_UNROLL for (int j = 0; j < i; ++j) fit.curvature(i, j) =
        stretch * stretch * (rise(2 * n + i + j) - ahead[i] - ahead[j]);
  }
  return fit;
}

SPHSTAB_HD int axes_of(const ClimbSpace& space, const Terrain& terrain) {
  return space.axes - (terrain.on_sphere ? 1 : 0);
}

/// What climbers and trackers share.
struct Walker {
  enum class State { moving, arrived, dropped };

  /// Within this many seed steps of k = 0, what does not grow is left to the search of the limit.
  static constexpr float near_origin = 1.0F / 12;

  int task;

  int seed;  ///< from which it started, or −1
  State state;
  float value;  ///< at `best`
  float hope;   ///< the least that it might reach

  RoughVec3 centre;  ///< of the next stencil
  RoughVec3 best;
  float trust;
};

struct Climber : Walker {
  static constexpr int most_rounds = 24;
  static constexpr int most_in_task = 64;
  static constexpr int most_in_haste = 8;

  RoughVec3 fallback;  ///< where to go if the next centre is uphill
  float radius;        ///< of the stencil
  bool stumbled;       ///< its last move led uphill

  /// From `best`.
  SPHSTAB_HD void start(const ClimbSpace& space, const Task& task, bool /*is_precise*/) {
    fallback = centre = best;
    stumbled = false;
    set_trust(space, task.terrain, endless, task.terrain.scale - lesser(value, task.bar));
  }

  [[nodiscard]] SPHSTAB_HD Stencil stencil(const ClimbSpace& space, const Terrain& terrain) const {
    const RoughFrame frame = axes(space, terrain);
    return {centre,
            {{radius * frame[0], radius * frame[1], radius * frame[2]}},
            axes_of(space, terrain),
            terrain.on_sphere};
  }

  SPHSTAB_HD void advance(const ClimbSpace& space, const Terrain& terrain, float bar, const double* heights) {
    const auto here = static_cast<float>(heights[0]);
    const float moved = length(centre - best), earlier = moved > 0 ? value : greater(value, here);
    if (here < value) {
      value = here;
      best = centre;
    }
    const float scale = terrain.scale - lesser(bar, value);
    const float negligible = terrain.tolerance * greater(scale, magnitude(value)) +
                             negligible_noise * terrain.noise_at(space, centre);
    RoughVec3 beside = centre;
    const float lowest = lowest_point(space, terrain, heights, beside);
    if (lowest < value - negligible) {
      value = lowest;
      best = settled(terrain, beside);
    }
    Move steepest;
    const Move move = planned(space, terrain, heights, steepest);

    // A curved valley throws a move off its floor, and the next move mends that. A second miss is a real one.
    const bool missed = here > earlier + (stumbled ? -negligible : negligible);
    const bool promising = here - move.gain < value - (missed ? negligible : 0);
    if (missed ? stumbled || !promising : !promising && value < here - negligible)
      return retreat(space, terrain, missed ? moved : trust, scale);
    const RoughVec3 next = move.gain > 0 ? settled(terrain, centre + move.by) : centre;
    // A move that is held short would gain more with the full trust.
    if (!missed && !(move.gain * (move.held ? most_trust(space, terrain) / trust : 1) > negligible))
      state = State::arrived;
    stumbled = missed;
    if (!missed) {
      hope = lesser(value, here - (move.held ? optimism_when_held : optimism) * move.gain);
      // Where modes meet the curvature is no guide, but the slope is, or else the stencil's lowest point.
      const float stretch = trust / radius / 2;
      const RoughVec3 onward = centre + stretch * (beside - centre);
      const bool leads_down =
          (here - lowest) * stretch > negligible && (!terrain.walled || space.walls.hold(onward));
      fallback = steepest.gain > negligible ? settled(terrain, centre + steepest.by)
                                            : (leads_down ? settled(terrain, onward) : best);
    }
    centre = next;
    if (!terrain.on_sphere && (terrain.per_k2 || value >= terrain.scale) &&
        length(centre) < near_origin * space.step / (space.has_basis ? 16 : 1))
      state = State::arrived;
    set_trust(space, terrain, greater((missed ? 1.0F : 2.0F) * length(move.by), trust / 2), scale);
  }

  /// What becomes of it, as the others of its task stand.
  [[nodiscard]] SPHSTAB_HD State fate(const ClimbSpace& space, const Task& task, const Climber* all,
                                      int round) const {
    constexpr float same_place = 0.1F;  // in seed steps
    const Terrain& terrain = task.terrain;
    const float noise = terrain.noise_at(space, best);
    if (terrain.hasty && task.bar < -polished_depth * noise)
      return value <= task.bar ? State::arrived : State::dropped;
    const float slack = state == State::arrived ? terrain.tolerance * (terrain.scale - task.bar) : 0;
    if (hope > task.bar + slack + noise && !terrain.on_sphere) return State::dropped;
    const int most = terrain.hasty ? most_in_haste : most_in_task;
    if (round == 0 && task.end_walker - task.first_walker <= most) return state;
    const float near =
        same_place * (terrain.on_sphere ? step_between_directions : lesser(space.step, length(centre)));
    int lower = 0;
    for (const Climber* other = all + task.first_walker; other != all + task.end_walker; ++other) {
      if (other->state == State::dropped ||
          !(round == 0 ? other->hope < hope
                       : other->value < value || (other->value == value && other < this)))
        continue;
      const RoughVec3 apart = other->best - centre;
      if (round == 0 ? ++lower == most : inner(apart, apart) < near * near) return State::dropped;
    }
    return state;
  }

 private:
  /// The stencil's radius over the trusted distance. It is as small as the noise allows, since the floor of a
  /// narrow valley is found only by true derivatives.
  static constexpr float least_stencil = 1.0F / 64;
  static constexpr float most_stencil = 1.0F / 4;
  static constexpr float smooth_stencil = 1.0F / 16;

  /// A climber gives up unless this many times its expected gain would put it in the lead.
  static constexpr float optimism = 2.5F;
  static constexpr float optimism_when_held = 6;

  /// The share of the noise bound that counts as no gain. True errors are well below the bound.
  static constexpr float negligible_noise = 0.1F;

  static constexpr float step_between_directions = 0.2F;

  [[nodiscard]] SPHSTAB_HD RoughFrame axes(const ClimbSpace& space, const Terrain& terrain) const {
    if (terrain.on_sphere)
      return space.axes == 3 ? frame_along(centre) : RoughFrame{{{{-centre[1], centre[0], 0}}, {}, {}}};
    return space.periodic ? RoughFrame{{{{1, 0, 0}}, {{0, 1, 0}}, {{0, 0, 1}}}}
                          : RoughFrame{{space.direction, {}, {}}};
  }

  [[nodiscard]] SPHSTAB_HD float lowest_point(const ClimbSpace& space, const Terrain& terrain,
                                              const double* heights, RoughVec3& place) const {
    auto lowest = static_cast<float>(heights[0]);
    const bool may_leave = terrain.walled && space.walls.room(centre) < 2 * radius;
    stencil(space, terrain).each_offset([&](int point, const RoughVec3& offset) {
      const auto height = static_cast<float>(heights[point]);
      if (height < lowest && (!may_leave || space.walls.hold(centre + offset))) {
        lowest = height;
        place = centre + offset;
      }
    });
    return lowest;
  }

  /// Tries the fallback, and after that a shorter move from the best place.
  SPHSTAB_HD void retreat(const ClimbSpace& space, const Terrain& terrain, float failed_length, float scale) {
    stumbled = length(fallback - best) > 2 * radius;
    centre = stumbled ? fallback : best;
    fallback = best;
    if (!stumbled) set_trust(space, terrain, lesser(greater(failed_length, trust / 2), trust) / 3, scale);
  }

  [[nodiscard]] SPHSTAB_HD static RoughVec3 settled(const Terrain& terrain, const RoughVec3& place) {
    return terrain.on_sphere ? unit_along(place) : place;
  }

  /// Long waves vary on the scale of their own wavenumber.
  [[nodiscard]] SPHSTAB_HD float most_trust(const ClimbSpace& space, const Terrain& terrain) const {
    const float size = length(centre);
    return terrain.on_sphere ? step_between_directions : lesser(space.step, size > 0 ? size / 2 : endless);
  }

  SPHSTAB_HD void set_trust(const ClimbSpace& space, const Terrain& terrain, float wanted, float scale) {
    const float most = most_trust(space, terrain);
    trust = lesser(wanted, most);
    const float share = scale > 0 ? root(20 * terrain.noise_at(space, centre) / scale) : 0;
    radius = trust * (terrain.is_smooth ? smooth_stencil : 1) *
             lesser(greater(share, float{least_stencil}), float{most_stencil});
    if (!(trust > 1e-4F * most)) state = State::arrived;
  }

  /// Both moves are in the space of wavevectors.
  [[nodiscard]] SPHSTAB_HD Move planned(const ClimbSpace& space, const Terrain& terrain,
                                        const double* heights, Move& steepest) const {
    const int n = axes_of(space, terrain);
    Fit fit = fitted(heights, n, trust / radius);
    float size = magnitude(fit.slope[0]) + magnitude(fit.slope[1]) + magnitude(fit.slope[2]);
    SPHSTAB_UNROLL for (int e = 0; e < 6; ++e) size += magnitude(fit.curvature.entry[e]);
    if (!(size > 1e-36F && size < endless)) return {};
    const float inverse = 1 / size;
    const RoughVec3 slope = inverse * fit.slope;
    SPHSTAB_UNROLL for (int e = 0; e < 6; ++e) fit.curvature.entry[e] *= inverse;
    const RoughFrame frame = axes(space, terrain);
    NearWalls near;
    for (int i = 0; terrain.walled && i < space.walls.count && near.count < NearWalls::most; ++i) {
      const auto& [normal, limit] = space.walls.wall[i];
      if (const float room = limit - inner(normal, centre); room < 1.5F * trust)
        near.wall[near.count++] = {
            {{inner(frame[0], normal), inner(frame[1], normal), inner(frame[2], normal)}}, room / trust};
    }
    const Move move = best_move(Quadratic(slope, fit.curvature, n), near);
    if (move.held && n > 1) {
      const RoughVec3 downhill = unit_along(slope);
      const float bend = greater(inner(downhill, fit.curvature * downhill), length(slope)) + 1e-4F;
      const Move plain = slide(Quadratic(slope, {{bend, 0, bend, 0, 0, bend}}, n), near, -1);
      steepest = {trust * along(frame, plain.by), size * plain.gain};
    }
    return {trust * along(frame, move.by), size * greater(move.gain, 0.0F), move.held};
  }
};

}  // namespace sphstab
