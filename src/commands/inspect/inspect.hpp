#pragma once

#include "commands/report.hpp"
#include "io/snapshots/snapshot.hpp"
#include "run/runner.hpp"

namespace sphstab {

struct InspectOptions {
  std::map<std::string, std::string> settings;  ///< the flags of `check`, which override the file
  std::vector<double> box = {};
  bool modes = false;
};

/// Whether a set of particles has paired, and how noisy it is.
Report inspect(Snapshot snapshot, const InspectOptions& asked, const RunOptions& options);

}  // namespace sphstab
