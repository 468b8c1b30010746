#pragma once

#include <string>

#include "scan/backend/backend.hpp"

namespace sphstab {

/// Runs two default scans on one stream of a device, and sets each kernel's time beside the model's.
std::string kernel_times(const BackendOptions& options);

}  // namespace sphstab
