#pragma once

#include <string>
#include <vector>

#include "support/observer.hpp"

namespace sphstab {

/// Joins the parts of a sharded job, in any order, or converts one whole result between JSON and HDF5.
/// Every part that is missing, repeated, damaged or foreign is named before anything is written.
/// Returns a summary for the user.
std::string merge(const std::vector<std::string>& paths, const std::string& output, const Observer& observer);

}  // namespace sphstab
