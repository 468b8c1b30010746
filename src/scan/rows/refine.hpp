#pragma once

#include <vector>

#include "scan/rows/peaks.hpp"
#include "scan/rows/scout.hpp"

namespace sphstab {

/// Moves the ends of the stable intervals and the growth rates from the samples to continuous k, over the
/// zone or along the direction.
class Refiner {
 public:
  explicit Refiner(const Plan& plan);

  /// Lists and paths are their samples, so nothing is done for them.
  void refine(Probe& probe, Findings& findings) const;

  /// Where a search may go, and where it may start.
  struct Domain {
    bool zone = false;
    double step = 0;   ///< between samples
    double least = 0;  ///< along the direction
    double most = 0;
    std::vector<Vec3> seeds;  ///< a grid of its own, when the samples are too coarse to trust the best one
    double seed_step = 0;
    std::vector<Vec3> directions;  ///< for k → 0
  };

 private:
  bool active_;
  Domain domain_;
  std::unique_ptr<Scout> scout_;
  SearchRegion region_;
};

}  // namespace sphstab
