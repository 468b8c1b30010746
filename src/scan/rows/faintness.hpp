#pragma once

#include <optional>

#include "scan/plan/plan.hpp"

namespace sphstab {

/// The smallest of a kernel's resolutions, by its index, from which on a polarisation has whole regions of k
/// where ω² is so near rounding that no growth does not prove stability. A smooth, wide kernel does that.
std::optional<int64_t> first_faint_resolution(const Plan& plan, size_t kernel, int polarisation);

}  // namespace sphstab
