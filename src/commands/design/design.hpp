#pragma once

#include "commands/report.hpp"
#include "run/runner.hpp"

namespace sphstab {

/// A kernel, or a family of them: in 1-D one that is stable at a stress, and in 2-D and 3-D one for glasses.
/// Each is verified before it is returned or written to `exports`. Throws if none is found.
Report design(const Source& source, const RunOptions& options, const std::vector<std::string>& exports = {});

}  // namespace sphstab
