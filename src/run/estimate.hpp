#pragma once

#include <string>

#include "run/runner.hpp"

namespace sphstab {

/// What a job would take, as lines of text. The time and the JSON size come from running a few rows.
std::string estimate(Config config, const RunOptions& options, const FileOptions& file);

}  // namespace sphstab
