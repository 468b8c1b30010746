#pragma once

#include <string>

#include "commands/check/flags.hpp"
#include "commands/report.hpp"
#include "run/runner.hpp"

namespace sphstab {

/// The verdict on one set-up: a parameter file, if `path` is not empty, with `settings` over it.
Report check(const Settings& settings, const RunOptions& options, const std::string& path = {},
             bool verbose = false);

}  // namespace sphstab
