// One local search over k. Each round it is given the values on a small stencil, fits a quadratic to them,
// and moves its stencil to that model's least value within a trusted distance.
#pragma once

#include "scan/search/newton_step.hpp"

namespace sphstab {

/// What is minimised, and where.
struct Terrain {
  Ask ask;
  double stress = 0;
  double offset = 0;       ///< added to each answer
  double tolerance = 0;    ///< a climber stops when it expects to gain less than this share
  bool per_k2 = false;     ///< so that long waves count as much as short ones
  bool on_sphere = false;  ///< places are directions of k → 0
  bool walled = false;
  bool race = false;  ///< only the lowest climber matters
  double unit = 0;    ///< if positive, the answers are ends, and are measured in it

  [[nodiscard]] SPHSTAB_HD Vec3 wavevector(const Vec3& place) const {
    return on_sphere ? long_wavenumber * place : place;
  }

  [[nodiscard]] SPHSTAB_HD bool is_plain() const { return !per_k2 && offset == 0 && unit == 0; }

  /// What is minimised. Ends are cut off at a few units, since many waves have none.
  [[nodiscard]] SPHSTAB_HD double height(const SearchSpace& space, double answer, const Vec3& k) const {
    constexpr double most_units = 4;
    return unit > 0 ? lesser(answer / unit, most_units) - most_units
                    : (answer + offset) * weight(space, dot(k, k));
  }

  /// With a basis, optical modes keep their size at k = 0.
  [[nodiscard]] SPHSTAB_HD double weight(const SearchSpace& space, double k2) const {
    return per_k2 ? (1 + k2) / (k2 + (space.has_basis ? 1e-6 : 1e-100)) : 1;
  }
};

namespace climbing {

/// The stencil's radius over the trusted distance. It is as small as the noise allows, since the floor of a
/// narrow valley is found only by true derivatives.
constexpr double least_stencil = 1.0 / 64;
constexpr double most_stencil = 1.0 / 4;

/// A climber gives up unless this many times its expected gain would put it in the lead.
constexpr double optimism = 2.5;
constexpr double optimism_when_held = 6;

/// The share of the noise bound that counts as no gain. True errors are well below the bound.
constexpr double negligible_noise = 0.1;

/// Within this many seed steps of k = 0, what does not grow is left to the search of the limit.
constexpr double near_origin = 1.0 / 12;

constexpr double step_between_directions = 0.2;

}  // namespace climbing

SPHSTAB_HD constexpr int stencil_size(int axes) { return triangle(axes + 1); }

/// The centre, a pair along each of n axes, and then a point between each two axes.
SPHSTAB_HD Vec3 stencil_point(const Vec3& centre, double radius, const Matrix& axes, int n, int point) {
  if (point == 0) return centre;
  if (point <= 2 * n) return centre + (point % 2 == 1 ? radius : -radius) * axes.row[(point - 1) / 2];
  const int pair = point - 2 * n - 1;
  return centre + radius * (axes.row[pair == 0 ? 1 : 2] + axes.row[pair == 2 ? 1 : 0]);
}

struct Fit {
  Vec3 slope{};
  Symmetric<double, 3> curvature{};
};

/// The quadratic through the values on a stencil, whose unit of length is `stretch` times the radius.
SPHSTAB_HD Fit fitted(const double* f, int n, double stretch) {
  Fit fit;
  for (int i = 0, pair = 2 * n + 1; i < n; ++i) {
    fit.slope[i] = 0.5 * stretch * (f[2 * i + 1] - f[2 * i + 2]);
    fit.curvature(i, i) = stretch * stretch * (f[2 * i + 1] + f[2 * i + 2] - 2 * f[0]);
    for (int j = 0; j < i; ++j)
      fit.curvature(i, j) = stretch * stretch * (f[pair++] - f[2 * i + 1] - f[2 * j + 1] + f[0]);
  }
  return fit;
}

SPHSTAB_HD int axes_of(const SearchSpace& space, const Terrain& terrain) {
  return (space.periodic ? space.scheme.dim : 1) - (terrain.on_sphere ? 1 : 0);
}

struct Climber {
  Vec3 centre;  ///< of the next stencil
  Vec3 best;
  Vec3 fallback;  ///< where to go if the next centre is uphill
  double value;   ///< at `best`
  double hope;    ///< the least that it might reach
  double trust;
  double radius;  ///< of the stencil
  bool live;
  bool stumbled;  ///< its last move led uphill

  /// From `best`.
  SPHSTAB_HD void start(const SearchSpace& space, const Terrain& terrain, double scale) {
    fallback = centre = best;
    value = infinity, hope = -infinity, live = true, stumbled = false;
    set_trust(space, terrain, infinity, scale);
  }

  [[nodiscard]] SPHSTAB_HD Vec3 point(const Matrix& axes, int n, int which) const {
    return stencil_point(centre, radius, axes, n, which);
  }

  [[nodiscard]] SPHSTAB_HD Matrix axes(const SearchSpace& space, const Terrain& terrain) const {
    if (terrain.on_sphere) return frame_matrix(space.scheme.dim, centre);
    return space.periodic ? Matrix{3, {{{{1, 0, 0}}, {{0, 1, 0}}, {{0, 0, 1}}}}}
                          : Matrix{1, {space.direction}};
  }

  /// `f` holds the values on the stencil. Gains are judged against `scale`, or its own value if that is
  /// larger.
  SPHSTAB_OUTLINED void advance(const SearchSpace& space, const Terrain& terrain, const double* f,
                                double scale) {
    const int n = axes_of(space, terrain);
    const Matrix frame = axes(space, terrain);
    const double earlier = value;
    const double moved = length(centre - best);
    if (f[0] < value) value = f[0], best = centre;
    scale = greater(scale, -value);
    const double negligible = terrain.tolerance * greater(scale, magnitude(value)) +
                              climbing::negligible_noise * noise(space, terrain);
    const int lowest = lowest_point(space, terrain, frame, n, f);
    const Vec3 beside = point(frame, n, lowest);
    if (f[lowest] < value - negligible) value = f[lowest], best = settled(terrain, beside);
    Move steepest;
    const Move move = planned(space, terrain, frame, n, f, steepest);

    // A curved valley throws a move off its floor, and the next move mends that. A second miss is a real one.
    const bool missed = f[0] > earlier + (stumbled ? -negligible : negligible);
    const bool promising = f[0] - move.gain < value - (missed ? negligible : 0);
    if (missed ? stumbled || !promising : !promising && value < f[0] - negligible)
      return retreat(space, terrain, missed ? moved : trust, scale);
    const auto after = [&](const Move& chosen) {
      return settled(terrain, centre + transposed(frame) * chosen.by);
    };
    const Vec3 next = move.gain > 0 ? after(move) : centre;
    // A move that is held short would gain more with the full trust.
    live = missed || move.gain * (move.held ? most_trust(space, terrain) / trust : 1) > negligible;
    stumbled = missed;
    if (!missed) {
      hope =
          lesser(value, f[0] - (move.held ? climbing::optimism_when_held : climbing::optimism) * move.gain);
      // Where modes meet the curvature is no guide, but the slope is, or else the stencil's lowest point.
      const double stretch = trust / radius / 2;
      const Vec3 along = centre + stretch * (beside - centre);
      const bool leads_down =
          (f[0] - f[lowest]) * stretch > negligible && (!terrain.walled || space.walls.hold(along));
      fallback = steepest.gain > negligible ? after(steepest) : (leads_down ? settled(terrain, along) : best);
    }
    centre = next;
    const double near_origin = climbing::near_origin * space.step / (space.has_basis ? 16 : 1);
    if (!terrain.on_sphere && (terrain.per_k2 || value >= 0) && length(centre) < near_origin) live = false;
    set_trust(space, terrain, greater((missed ? 1 : 2) * length(move.by), trust / 2), scale);
  }

 private:
  [[nodiscard]] SPHSTAB_HD int lowest_point(const SearchSpace& space, const Terrain& terrain,
                                            const Matrix& frame, int n, const double* f) const {
    int lowest = 0;
    for (int i = 1; i < stencil_size(n); ++i) {
      if (f[i] < f[lowest] && (!terrain.walled || space.walls.hold(point(frame, n, i)))) lowest = i;
    }
    return lowest;
  }

  /// Tries the fallback, and after that a shorter move from the best place.
  SPHSTAB_HD void retreat(const SearchSpace& space, const Terrain& terrain, double failed_length,
                          double scale) {
    stumbled = length(fallback - best) > 2 * radius;
    centre = stumbled ? fallback : best;
    fallback = best;
    if (!stumbled) set_trust(space, terrain, lesser(greater(failed_length, trust / 2), trust) / 3, scale);
  }

  [[nodiscard]] SPHSTAB_HD static Vec3 settled(const Terrain& terrain, const Vec3& place) {
    return terrain.on_sphere ? unit_along(place) : place;
  }

  [[nodiscard]] SPHSTAB_HD double noise(const SearchSpace& space, const Terrain& terrain) const {
    if (terrain.unit > 0) return 0;
    const Vec3 k = terrain.wavevector(centre);
    return terrain.ask.row->noise.within(dot(k, k)).at(terrain.stress) * terrain.weight(space, dot(k, k));
  }

  /// Long waves vary on the scale of their own wavenumber.
  [[nodiscard]] SPHSTAB_HD double most_trust(const SearchSpace& space, const Terrain& terrain) const {
    const double size = length(centre);
    return terrain.on_sphere ? climbing::step_between_directions
                             : lesser(space.step, size > 0 ? size / 2 : infinity);
  }

  SPHSTAB_HD void set_trust(const SearchSpace& space, const Terrain& terrain, double wanted, double scale) {
    const double most = most_trust(space, terrain);
    trust = lesser(wanted, most);
    const double share = scale > 0 ? root(20 * noise(space, terrain) / scale) : 0;
    radius = trust * lesser(greater(share, climbing::least_stencil), climbing::most_stencil);
    if (!(trust > 1e-6 * most)) live = false;
  }

  [[nodiscard]] SPHSTAB_HD Move planned(const SearchSpace& space, const Terrain& terrain, const Matrix& frame,
                                        int n, const double* f, Move& steepest) const {
    auto [slope, curvature] = fitted(f, n, trust / radius);
    double size = tiny;
    for (int i = 0; i < n; ++i) size += magnitude(slope[i]) + magnitude(curvature(i, i));
    for (double& entry : curvature.entry) size = greater(size, magnitude(entry));
    if (!(size > tiny && size < infinity)) return {};
    const double inverse = 1 / size;
    for (double& entry : curvature.entry) entry *= inverse;
    Walls near;
    for (int i = 0; terrain.walled && i < space.walls.count; ++i) {
      const Wall& wall = space.walls.wall[i];
      if (const double room = wall.limit - dot(wall.normal, centre); room < 1.5 * trust)
        near.wall[near.count++] = {frame * wall.normal, room / trust};
    }
    const Move move = best_move(Quadratic(inverse * slope, curvature, n), near);
    if (move.held && n > 1) {
      const Vec3 downhill = unit_along(slope);
      Symmetric<double, 3> round{};
      for (int i = 0; i < n; ++i)
        round(i, i) = greater(dot(downhill, curvature * downhill), inverse * length(slope)) + 1e-9;
      const Move plain = slide(Quadratic(inverse * slope, round, n), near, -1);
      steepest = {trust * plain.by, size * plain.gain};
    }
    return {trust * move.by, size * greater(move.gain, 0.0), move.held};
  }
};

}  // namespace sphstab
