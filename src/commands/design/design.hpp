#pragma once

#include "commands/report.hpp"
#include "run/runner.hpp"

namespace sphstab {

/// A 1-D series kernel that is stable for all k, or a family of them. Each is scanned before it is
/// returned. Throws if none is found.
Report design(const Source& source, const RunOptions& options);

}  // namespace sphstab
