#pragma once

#include <functional>

#include "particles/particle_set.hpp"
#include "support/observer.hpp"

namespace sphstab {

/// Closer than this share of the local spacing, two particles are a pair.
constexpr double pair_distance = 0.3;

/// Above this share of paired particles, a set is said to clump.
constexpr double clumping_share = 0.02;

/// Positions that were saved with five digits are on a grid to about this share of its spacing.
constexpr double grid_tolerance = 0.01;

/// How a set is spaced. It needs no kernel. Arrays are in the tree's order.
struct Spacing {
  static constexpr int bins = 44;
  static constexpr double bin_width = 0.05;

  double dx = 0;         ///< (volume/N)^(1/d) in a closed box, and otherwise the median local spacing
  bool uniform = false;  ///< if so, `typical` is the local spacing everywhere
  double typical = 0;    ///< `dx`, unless the particles leave part of their box empty
  std::vector<double> nearest;
  std::vector<double> local;
  std::vector<char> on_surface;
  std::vector<char> on_grid;              ///< midway between two nearest neighbours
  double grid = infinity;                 ///< their least distance, if most particles are on a grid
  std::vector<double> pair_distribution;  ///< g(r), in bins of the local spacing

  [[nodiscard]] double at(int a) const { return uniform ? typical : local[a]; }
  [[nodiscard]] bool is_paired(int a) const {
    // A thin wall has few particles around it, so its local spacing is far above that of its grid.
    if (on_grid[a] != 0 || nearest[a] > (1 - grid_tolerance) * grid) return false;
    return nearest[a] <
           pair_distance *
               (uniform && local[a] > typical / 1.5 ? typical : local[a]);  // a small dense core is no pair
  }
};

/// `is_uniform` says that the set is known to be, as a glass is.
Spacing measure_spacing(const ParticleTree& tree, bool is_uniform, int threads, const Observer& observer);

/// Calls work(first, end) for runs of particles. The runs do not depend on the threads.
void for_each_run(int count, int threads, const Observer& observer,
                  const std::function<void(int, int)>& work);

double quantile(std::vector<double> values, double share);

}  // namespace sphstab
