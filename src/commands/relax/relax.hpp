#pragma once

#include "commands/report.hpp"
#include "run/runner.hpp"

namespace sphstab {

/// Relaxes a glass for each kernel, resolution and seed of a config. If `particles` is a path, the one glass
/// of the first seed is written there.
Report relax(const Source& source, const std::string& particles, const RunOptions& options);

}  // namespace sphstab
