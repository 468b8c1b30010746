#pragma once

#include <map>
#include <string>

#include "commands/report.hpp"
#include "run/runner.hpp"

namespace sphstab {

/// The verdict on one set-up. `settings` has the keys of check_flags.hpp, with values as they are typed.
Report check(const std::map<std::string, std::string>& settings, const RunOptions& options);

}  // namespace sphstab
