#pragma once

#include <span>

#include "scan/rows/findings.hpp"
#include "scan/rows/probe.hpp"

namespace sphstab {

/// Where a search for faster growth may go: along k or in every direction, and on the inner side of each
/// wall.
struct SearchRegion {
  struct Wall {
    Vec3 normal;  ///< a unit vector
    double limit;
  };
  int axes = 1;
  std::vector<Wall> walls;
  std::vector<Vec3> outline;  ///< places on the walls that the grid does not hold
  bool periodic = false;      ///< so the walls bind only a polarisation, whose k̂ jumps there
  double step = 0;            ///< of the grid that the starting points come from
};

/// Moves each growth rate in `findings` from its sample to the peak over continuous k, unless the sample
/// is already within a fraction of a per cent of it. `rivals` are other starting points.
void climb_peaks(Probe& probe, const SearchRegion& region, std::span<const Findings> rivals,
                 Findings& findings);

}  // namespace sphstab
