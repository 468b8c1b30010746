#pragma once

#include <memory>

#include "scan/backend/backend.hpp"

namespace sphstab {

/// `backend`, with a few rows of every run computed again on the CPU. A disagreement ends the run.
std::unique_ptr<Backend> cross_checked(std::unique_ptr<Backend> backend);

}  // namespace sphstab
