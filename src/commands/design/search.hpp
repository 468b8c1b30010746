#pragma once

#include <vector>

#include "model/kernels/kernel.hpp"
#include "support/observer.hpp"

namespace sphstab {

/// A state of the fluid that a kernel must be stable in, in units of that state's own spacing.
struct DesignPoint {
  double h;
  double stress;
  double volume = 1;  ///< over the reference volume
};

struct DesignGoal {
  struct Point {
    double k;
    double omega;
  };
  Kernel base;
  int terms = 0;
  bool summation = true;
  double fit_up_to = 1;             ///< the sound speed is fitted for k up to this
  std::vector<Point> through = {};  ///< if given, ω(k) passes through these instead
  bool varying = false;             ///< one kernel whose coefficients are polynomials in the volume
};

struct Coefficients {
  std::vector<double> values;
  std::vector<double> volume_slope;  ///< per unit of relative volume, at this state
};

/// Candidates, best first, each with coefficients for every state. They are stable on a grid of k; the
/// caller proves it for continuous k. A search starts also from `previous`, which keeps a family smooth.
std::vector<std::vector<Coefficients>> search_kernels(const DesignGoal& goal,
                                                      const std::vector<DesignPoint>& states,
                                                      const std::vector<double>& previous,
                                                      const Observer& observer);

}  // namespace sphstab
