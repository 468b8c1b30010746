#pragma once

#include "commands/check/verdict.hpp"

namespace sphstab {

/// Each suggestion mends every fault: it was judged again, and has none.
Advice advise(const Verdict& verdict, const RunOptions& options);

}  // namespace sphstab
