// Where the search of a row may go, and where it starts. It follows from the config alone.
#pragma once

#include <vector>

#include "model/physics/ask.hpp"
#include "scan/plan/findings.hpp"

namespace sphstab {

struct Config;

// A walker's own geometry. It fuses nothing, which a host's scalar code could do only slowly.
SPHSTAB_LANEWISE float inner(const RoughVec3& a, const RoughVec3& b) {
  return a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
}
SPHSTAB_LANEWISE double inner(const Vec3& a, const Vec3& b) { return dot(a, b); }
SPHSTAB_LANEWISE float length(const RoughVec3& x) { return root(inner(x, x)); }

/// normal·k ≤ limit, with a unit normal.
template <class Real>
struct WallOf {
  Vector<Real, 3> normal;
  Real limit;
};

/// By default there is room for the faces of a Brillouin zone.
template <class Real, int Most = 14>
struct WallsOf {
  static constexpr int most = Most;

  int count = 0;
  std::array<WallOf<Real>, Most> wall;

  /// To the nearest; negative outside.
  [[nodiscard]] SPHSTAB_HD Real room(const Vector<Real, 3>& k) const {
    Real least = std::numeric_limits<Real>::infinity();
    for (int i = 0; i < count; ++i) least = lesser(least, wall[i].limit - inner(wall[i].normal, k));
    return least;
  }

  [[nodiscard]] SPHSTAB_HD bool hold(const Vector<Real, 3>& k) const {
    return room(k) >= static_cast<Real>(is_rough<Real> ? -2e-6 : -1e-11);
  }

  /// A place near k that they hold.
  [[nodiscard]] SPHSTAB_HD Vector<Real, 3> pushed_inside(Vector<Real, 3> k) const {
    for (int i = 0; i < count; ++i)
      k = k - greater(inner(wall[i].normal, k) - wall[i].limit, Real{0}) * wall[i].normal;
    Real share = 1;  // one push may cross an earlier wall
    for (int i = 0; i < count; ++i) {
      if (const Real out = inner(wall[i].normal, k); wall[i].limit > 0 && out > wall[i].limit)
        share = lesser(share, wall[i].limit / out);
    }
    return share * k;
  }
};

using Wall = WallOf<double>;
using Walls = WallsOf<double>;

/// What a climber needs of a search space, in its own precision.
struct ClimbSpace {
  int axes = 1;
  float step = 0;
  bool periodic = false;
  bool has_basis = false;
  RoughVec3 direction{};
  WallsOf<float> walls{};
};

/// Its pointers are into the memory of whatever runs the search.
struct SearchSpace {
  Scheme scheme;
  Stepper mapped = Stepper::exact;  ///< the integrator whose largest step is wanted
  Slots slots;
  Criterion criterion;
  Criterion coarse_criterion;
  std::array<Criterion, 2> local_criteria;  ///< with no ladder: for any growth, and for the threshold
  std::array<bool, 4> wants_map{};          ///< [goal]
  std::array<bool, 3> wants_ends{};         ///< [polarisation]
  const double* levels = nullptr;
  int first_compressed = 0;  ///< level

  bool refines = false;
  bool sweeps =
      false;  ///< the samples are few enough for the search to take them, with no reduction before it
  bool meets_broad_peaks = false;  ///< each cell is offered a grid that is as fine as the seeds
  bool fine_samples = false;       ///< they meet a broad peak to about a thousandth
  bool has_basis = false;
  bool periodic = false;  ///< a zone, whose walls bind only a polarisation, since its k̂ jumps there
  Vec3 direction{};       ///< of the samples, if they lie along one
  Walls walls{};
  ClimbSpace climbing;

  /// A grid that shows every basin. If `step` is 0 they are the samples, and nothing climbs.
  const Vec3* seeds = nullptr;
  /// [neighbour][seed], with the seed itself where it has fewer. On the grid, the first two are the seeds
  /// before and after it.
  const int* neighbours = nullptr;
  int neighbour_count = 0;
  int padded_seeds = 0;  ///< in that table
  int seed_count = 0;
  int grid_seeds = 0;   ///< those before the shells of long waves
  int point_count = 0;  ///< the seeds, and after them any samples that are to be swept
  double step = 0;

  const Vec3* directions = nullptr;  ///< seeds for k → 0
  int direction_count = 0;

  [[nodiscard]] SPHSTAB_HD bool maps_steps() const { return mapped != Stepper::exact; }
  [[nodiscard]] SPHSTAB_HD bool has_work() const { return refines || maps_steps(); }

  /// The shortest image of k.
  [[nodiscard]] SPHSTAB_HD Vec3 folded(Vec3 k) const {
    for (int i = 0; periodic && i < walls.count; ++i) {
      const Wall& wall = walls.wall[i];
      if (dot(wall.normal, k) > wall.limit + 1e-11) {
        k = k - (2 * wall.limit) * wall.normal;
        i = -1;
      }
    }
    return k;
  }
};

/// A search space in the host's memory.
class Domain {
 public:
  explicit Domain(const Plan& plan);
  Domain(const Domain&) = delete;
  Domain& operator=(const Domain&) = delete;

  [[nodiscard]] const SearchSpace& space() const { return space_; }

  /// Whether a config that differs only in its kernels and terms would have the same seeds.
  [[nodiscard]] bool serves(const Config& variant) const;

 private:
  void lay_out_zone(const Plan& plan);
  void add_wall_seeds(const std::vector<Vec3>& outline);
  void add_shells();
  void lay_out_direction(const Plan& plan);
  void add_samples(const Plan& plan);
  void tabulate_neighbours();

  SearchSpace space_;
  double widening_;
  std::vector<Vec3> seeds_;
  std::vector<std::vector<int>> near_;  ///< [seed]
  std::vector<int> neighbours_;
  std::vector<Vec3> directions_;
};

}  // namespace sphstab
