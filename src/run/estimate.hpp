#pragma once

#include <string>

#include "run/runner.hpp"
#include "support/output_file.hpp"

namespace sphstab {

/// Refuses a job whose output and journal the disk cannot hold.
void require_room(const OutputFile& output, const Job& job, const RunOptions& options,
                  const FileOptions& file);

/// What a job would take, as lines of text. The time and the JSON size come from running a few rows.
std::string estimate(Config config, const RunOptions& options, const FileOptions& file);

}  // namespace sphstab
