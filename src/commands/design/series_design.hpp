#pragma once

#include "commands/kernel/kernel_source.hpp"
#include "commands/report.hpp"
#include "run/runner.hpp"

namespace sphstab {

/// A 1-D series kernel that is stable for all k, or a family of them, without the result's header. It fills
/// in the config's defaults.
Report design_series(Json& config, const KernelExport& files, const RunOptions& options);

}  // namespace sphstab
