#pragma once

#include <string>

#include "commands/simulate/measurement.hpp"

namespace sphstab {

struct Clumping {
  std::string csv;
  double time;
  double closest_pair;  ///< over the lattice's nearest-neighbour distance
};

/// Seeds the measured wave and slight disorder in a box of particles, and runs well past the linear stage.
Clumping run_on(const Simulation& simulation, const Measurement& wave, const Observer& observer);

}  // namespace sphstab
