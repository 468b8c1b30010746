// Where the search of a row may go, and where it starts. It follows from the config alone.
#pragma once

#include <vector>

#include "model/physics/ask.hpp"
#include "scan/search/findings.hpp"

namespace sphstab {

struct Config;

/// normal·k ≤ limit, with a unit normal.
struct Wall {
  Vec3 normal;
  double limit;
};

struct Walls {
  static constexpr int most = 14;  ///< the faces of a Brillouin zone

  int count = 0;
  std::array<Wall, most> wall{};

  [[nodiscard]] SPHSTAB_HD bool hold(const Vec3& k) const {
    for (int i = 0; i < count; ++i) {
      if (dot(wall[i].normal, k) > wall[i].limit + 1e-11) return false;
    }
    return true;
  }

  /// A place near k that they hold.
  [[nodiscard]] SPHSTAB_HD Vec3 pushed_inside(Vec3 k) const {
    for (int i = 0; i < count; ++i)
      k = k - greater(dot(wall[i].normal, k) - wall[i].limit, 0.0) * wall[i].normal;
    double share = 1;  // one push may cross an earlier wall
    for (int i = 0; i < count; ++i) {
      if (const double out = dot(wall[i].normal, k); wall[i].limit > 0 && out > wall[i].limit)
        share = lesser(share, wall[i].limit / out);
    }
    return share * k;
  }
};

/// The seeds next to one. Places past `count` hold the seed itself.
struct Neighbours {
  int count;
  std::array<int, Walls::most> seed;
};

/// Its pointers are into the memory of whatever runs the search.
struct SearchSpace {
  Scheme scheme;
  Stepper mapped = Stepper::exact;  ///< the integrator whose largest step is wanted
  Slots slots;
  Criterion criterion;
  const double* levels = nullptr;
  int first_compressed = 0;  ///< level
  Matrix vectors;            ///< of the lattice

  bool refines = false;
  bool fine_samples = false;  ///< they meet a broad peak to about a thousandth
  bool has_basis = false;
  bool periodic = false;  ///< a zone, whose walls bind only a polarisation, since its k̂ jumps there
  Vec3 direction{};       ///< of the samples, if they lie along one
  Walls walls;

  /// A grid that shows every basin. If `step` is 0 they are the samples, and nothing climbs.
  const Vec3* seeds = nullptr;
  const Neighbours* neighbours = nullptr;
  int seed_count = 0;
  int grid_seeds = 0;  ///< those before the shells of long waves
  double step = 0;

  const Vec3* directions = nullptr;  ///< seeds for k → 0
  int direction_count = 0;

  [[nodiscard]] SPHSTAB_HD bool maps_steps() const { return mapped != Stepper::exact; }
  [[nodiscard]] SPHSTAB_HD bool has_work() const { return refines || maps_steps(); }

  /// The shortest image of k, unless the search keeps within the walls anyway.
  [[nodiscard]] SPHSTAB_HD Vec3 folded(Vec3 k, bool walled) const {
    for (int i = 0; periodic && !walled && i < walls.count; ++i) {
      const Wall& wall = walls.wall[i];
      if (dot(wall.normal, k) > wall.limit + 1e-11) k = k - (2 * wall.limit) * wall.normal, i = -1;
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

  SearchSpace space_;
  double widening_;
  std::vector<Vec3> seeds_;
  std::vector<Neighbours> neighbours_;
  std::vector<Vec3> directions_;
};

}  // namespace sphstab
