#pragma once

#include "commands/report.hpp"

namespace sphstab {

/// What this build can do on this machine.
Report describe_installation();

}  // namespace sphstab
