#pragma once

#include <optional>
#include <string>
#include <vector>

#include "io/config/document.hpp"
#include "scan/backend/backend.hpp"
#include "support/observer.hpp"

namespace sphstab {

struct MergeOptions {
  BackendOptions backend = {};        ///< for rows that were cut; without a name, the one that made the parts
  std::optional<Source> config = {};  ///< if set, parts of any other are refused
};

/// Joins the parts of a sharded job, in any order, or converts one whole result between JSON and HDF5.
/// Every part that is missing, repeated, damaged or foreign is named before anything is written.
/// Returns a summary for the user.
std::string merge(const std::vector<std::string>& paths, const std::string& output, const Observer& observer,
                  const MergeOptions& options = {});

}  // namespace sphstab
