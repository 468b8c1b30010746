// One local search along a narrow, curved valley. Its stencil is turned to the valley's own axes. A move
// along the valley leaves the floor, so it is never taken back: the next move drops to the floor again.
#pragma once

#include "scan/search/climber.hpp"

namespace sphstab {

struct Tracker {
  Vec3 centre;
  Vec3 best;
  Matrix axes;   ///< as rows, from the softest
  double value;  ///< at `best`
  double floor;  ///< the least value that it has seen, or expects beside it
  double trust;
  bool live;
  bool has_strayed;  ///< it may be far from the floor

  SPHSTAB_HD void start(const Vec3& place, const SearchSpace& space) {
    best = place;
    axes = space.periodic ? shifted(Matrix{space.scheme.dim}, 1) : Matrix{1, {space.direction}};
    resume(space);
    has_strayed = true;
  }

  /// From `best`, on a guide that may have changed.
  SPHSTAB_HD void resume(const SearchSpace& space) {
    centre = best, value = floor = infinity, trust = most_trust(space);
    live = true, has_strayed = false;
  }

  [[nodiscard]] SPHSTAB_HD Vec3 point(int n, int which) const {
    return stencil_point(centre, trust * stencil_share, axes, n, which);
  }

  /// `f` holds the values on the stencil.
  SPHSTAB_OUTLINED void advance(const SearchSpace& space, const Terrain& terrain, const double* f) {
    const int n = axes_of(space, terrain);
    for (int i = 0; i < stencil_size(n); ++i) live = live && f[i] < no_meeting;
    const double earlier = value;
    if (f[0] < value) value = f[0], best = centre;
    floor = lesser(floor, value);
    if (!live) return;
    const Fit fit = fitted(f, n, 1 / stencil_share);
    const Eigensystem bends = eigensystem(full_matrix(fit.curvature, n));
    const Matrix before = transposed(axes);
    std::array<Vec3, 2> move{};  // along the valley, and across it
    std::array<double, 2> gain{};
    for (int i = 0; i < n; ++i) {
      axes.row[i] = before * bends.vectors.row[i];
      const double slope = dot(bends.vectors.row[i], fit.slope);
      const double bend = bends.values[i];
      const double step = bend > magnitude(slope) ? -slope / bend : (slope > 0 ? -1 : 1);
      const int across = static_cast<int>(bend > stiff_share * bends.values[n - 1]);
      move[across] = move[across] + (step * trust) * axes.row[i];
      gain[across] -= step * (slope + step * bend / 2);
    }
    const double expected = f[0] - gain[1];
    const double size = magnitude(expected - terrain.offset);
    const bool only_drops = has_strayed && gain[1] > size / 4;
    if (!has_strayed || !only_drops) {
      if (f[0] > earlier && expected > earlier) trust /= 2;
    }
    floor = lesser(value, greater(expected, lesser(value, 0.0)));
    const double negligible = tolerance * size + faintest * bends.values[n - 1];
    // A floor above 0 that does not fall towards it is a meeting without growth.
    const bool hopeless = !only_drops && expected - optimism * (gain[0] + gain[1]) > 0;
    live = !hopeless && gain[0] + gain[1] > negligible;
    has_strayed = !only_drops && length(move[0]) > trust / 8;
    centre = centre + move[1] + (only_drops ? Vec3{} : move[0]);
    if (terrain.walled) centre = space.walls.pushed_inside(centre);
    trust = lesser(trust, most_trust(space));
    live = live && length(centre) > climbing::near_origin * space.step;
  }

 private:
  /// The stencil's radius over the trusted distance.
  static constexpr double stencil_share = 1.0 / 512;

  /// An axis crosses the valley if it bends more than this share of the most.
  static constexpr double stiff_share = 0.02;

  static constexpr double tolerance = 1e-3;
  static constexpr double faintest = 1e-9;
  static constexpr double optimism = 8;

  [[nodiscard]] SPHSTAB_HD double most_trust(const SearchSpace& space) const {
    return lesser(space.step, greater(length(centre) / 2, space.step / 64));
  }
};

/// The trackers of one search.
struct TrackerPool {
  static constexpr int most = 128;

  std::array<Tracker, most> tracker;
  std::array<uint8_t, most> order, next_order;  ///< those in use come first
  std::array<bool, most> kept;

  /// Starts the one after those in use.
  SPHSTAB_HD void start(int count, const Vec3& place, const SearchSpace& space) {
    for (int i = 0; count == 0 && i < most; ++i) order[i] = static_cast<uint8_t>(i);
    tracker[order[count]].start(place, space);
  }
};

}  // namespace sphstab
