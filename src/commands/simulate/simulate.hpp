#pragma once

#include <string>

#include "commands/report.hpp"
#include "commands/simulate/simulation.hpp"
#include "run/runner.hpp"

namespace sphstab {

/// Measures one wave in a nonlinear run, and sets the linear prediction beside it. If `particles` is a path,
/// it gets a box that starts the wave, or as CSV without `start`, the particles of a larger run that has gone
/// on into clumping.
Report simulate(Simulation simulation, const std::string& particles, const RunOptions& options);

}  // namespace sphstab
