#pragma once

#include "commands/kernel/kernel_source.hpp"
#include "commands/report.hpp"
#include "io/config/node.hpp"
#include "run/runner.hpp"

namespace sphstab {

/// Reads a request in 2-D or 3-D, and gives a design for each of its resolutions, without the result's
/// header.
Report design_for_glasses(const Node& root, int dim, const KernelExport& files, const RunOptions& options);

}  // namespace sphstab
