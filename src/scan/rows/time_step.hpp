#pragma once

#include "scan/rows/findings.hpp"
#include "scan/rows/probe.hpp"

namespace sphstab {

/// The growth that an integrator may add, in c/Δx.
constexpr double tolerated_growth = 1e-3;

/// For each stress level, the step at which the config's integrator first adds `tolerated_growth` to the
/// growth in `findings`; ∞ if no step up to several periods of the fastest wave does.
std::vector<double> largest_time_steps(Probe& probe, const Findings& findings);

}  // namespace sphstab
