#pragma once

#include <atomic>

namespace sphstab::pretend_gpu {

/// Which allocation of each new stream the pretend device refuses, from 1, as a busy card might. 0 for none.
inline std::atomic<int> failing_allocation = 0;

}  // namespace sphstab::pretend_gpu
