// Where a task's walkers start: at the waves that it already knows, and at the seeds that look promising.
#pragma once

#include "scan/search/tracker.hpp"

namespace sphstab {

/// The best wave, the contenders, and some places along each tube.
constexpr int places_along_tube = 5;
constexpr int known_starts = 1 + Task::most_contenders + Task::most_tubes * places_along_tube;

/// False if the task has no such start.
template <class Kind>
SPHSTAB_HD bool known_start(const ClimbSpace& space, const Task& task, int which, RoughVec3& place) {
  constexpr bool tracks = std::is_same_v<Kind, Tracker>;
  constexpr float same_start = 0.6F;    // in seed steps
  if (which > Task::most_contenders) {  // a tube may peak again a little way along
    const int tube = (which - Task::most_contenders - 1) / places_along_tube;
    const int turn = (which - Task::most_contenders - 1) % places_along_tube;
    if (!tracks || tube >= task.tube_count) return false;
    const float distance = (turn == 0 ? 0.0F : (turn < 3 ? 0.75F : 1.7F)) * (turn % 2 == 0 ? 1.0F : -1.0F);
    place = task.tubes[tube].k + (distance * space.step) * task.tubes[tube].axis;
    return !task.terrain.walled || space.walls.hold(place);
  }
  if (which > (tracks ? 0 : task.contender_count)) return false;
  const auto is_at_home = [&](RoughVec3& k) {
    const float k2 = inner(k, k);
    const bool is_limit =
        magnitude(k2 * static_cast<float>(1 / long_wavenumber / long_wavenumber) - 1) < 0.5F;
    if (is_limit) k = static_cast<float>(1 / long_wavenumber) * k;
    return k2 > 0 && is_limit == task.terrain.on_sphere;
  };
  RoughVec3 best = converted<float>(task.best.k);
  const bool has_best = is_at_home(best);
  place = best;
  if (which <= 0) return has_best;
  place = task.contenders[which - 1].k;
  const float near = same_start * lesser(space.step, length(best));
  return is_at_home(place) && !(has_best && length(place - best) < near);
}

/// The least that a seed's basin may reach. Of seeds that are level, only the first has any hope.
SPHSTAB_HD float hope_of_seed(const SearchSpace& space, const Task& task, const float* heights, int seed,
                              const Climber* /*kind*/) {
  const float own = heights[seed];
  float rise = 0, count = 0, steepest = 0;
  for (int j = 0; j < space.neighbour_count; ++j) {
    const int other = space.neighbours[j * space.padded_seeds + seed];
    const float height = heights[other];
    if (height == own && other < seed) return endless;
    rise += height - own;
    steepest = greater(steepest, height - own);
    count += other != seed ? 1.0F : 0.0F;
  }
  // Where no growth is known, a miss would call the cell stable. Seeds may straddle a valley, so more is
  // hoped for.
  const bool decides =
      task.terrain.scale == 0 && (task.judged != Quantity::step || task.has_resonances()) && own > 0;
  return own - (decides ? 2 * steepest : rise / greater(count, 1.0F));
}

/// A seed's height if it lies beside a valley that may reach 0, and otherwise ∞.
SPHSTAB_HD float hope_of_seed(const SearchSpace& space, const Task& /*task*/, const float* heights, int seed,
                              const Tracker* /*kind*/) {
  constexpr float optimism = 2;  // its valley may fall this many times as far as its neighbours rise
  constexpr auto none = static_cast<float>(no_meeting) / 2;
  const float own = heights[seed];

  float highest = own;
  for (int j = 0; j < space.neighbour_count; ++j) {
    const float height = heights[space.neighbours[j * space.padded_seeds + seed]];

    if (height < none) highest = greater(highest, height);
  }
  return own < optimism * (highest - own) ? own : endless;
}

/// A bit for each of its known starts.
template <class Kind>
SPHSTAB_HD uint32_t known_marks(const ClimbSpace& space, const Task& task) {
  constexpr bool tracks = std::is_same_v<Kind, Tracker>;
  const int end =
      tracks ? 1 + Task::most_contenders + task.tube_count * places_along_tube : 1 + task.contender_count;
  uint32_t marks = 0;
  RoughVec3 unused;
  SPHSTAB_KEEP_ROLLED for (int which = 0; which < end; ++which) marks |=
      static_cast<uint32_t>(known_start<Kind>(space, task, which, unused)) << which;
  return marks;
}

template <class Kind>
SPHSTAB_HD bool starts_at_seed(const SearchSpace& space, const Task& task, const float* heights, int seed) {
  const float hope = hope_of_seed(space, task, heights, seed, static_cast<const Kind*>(nullptr));
  if (!(hope < endless) || std::is_same_v<Kind, Tracker>) return hope < endless;
  return hope < task.terrain.noise_at(space.climbing, converted<float>(space.seeds[seed]));
}

/// The wavevector of a walker's place. One that has not moved, or lies on a wall, gets all its digits back.
SPHSTAB_HD Vec3 wavevector_at(const SearchSpace& space, const Task& task, int seed, const RoughVec3& place) {
  const auto is_at = [&](const Vec3& k) { return converted<float>(k).entry == place.entry; };
  if (task.terrain.on_sphere)
    return long_wavenumber * (space.periodic ? unit_along(converted<double>(place)) : space.direction);
  if (seed >= 0 && is_at(space.seeds[seed])) return space.seeds[seed];
  if (is_at(task.best.k)) return task.best.k;
  Vec3 k = converted<double>(place);
  if (!space.periodic) k = dot(k, space.direction) * space.direction;
  if (space.climbing.walls.room(place) > 1e-5F) return k;
  if (!task.terrain.walled) return space.folded(k);
  for (int turn = 0; turn < 3 && !space.walls.hold(k); ++turn) k = space.walls.pushed_inside(k);
  return k;
}

}  // namespace sphstab
