#pragma once

#include <string>

#include "commands/report.hpp"
#include "run/runner.hpp"

namespace sphstab {

/// Measures one wave in a nonlinear run, and sets the linear prediction beside it. If `particles` is a
/// path, a larger run goes on into clumping and its particles are written there as CSV.
Report simulate(const Config& config, const std::string& particles, const RunOptions& options);

}  // namespace sphstab
