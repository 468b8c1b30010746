#pragma once

#include <functional>
#include <string>

#include "scan/backend/backend.hpp"

namespace sphstab {

/// Runs scans of every kind on each back end present, or on the one named, compares each with the CPU's
/// unpruned path, and prints a line for it. Throws if any disagrees.
void selftest(const BackendOptions& options, const std::function<void(const std::string&)>& print);

}  // namespace sphstab
