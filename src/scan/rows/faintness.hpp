#pragma once

#include <optional>

#include "scan/modes/probe.hpp"
#include "scan/plan/plan.hpp"

namespace sphstab {

/// For each polarisation, whether a row has whole regions of k where ω² is so near rounding that no growth
/// does not prove stability. A smooth, wide kernel does that.
std::array<bool, 3> faint_polarisations(const Plan& plan, Probe& probe);

/// The smallest of a kernel's resolutions, by its index, from which on that is so. The plan has no
/// parameters.
std::optional<int64_t> first_faint_resolution(const Plan& plan, size_t kernel, int polarisation);

}  // namespace sphstab
