#pragma once

#include <cstdint>
#include <functional>

#include "support/observer.hpp"

namespace sphstab {

/// Calls work(i) for 0 ≤ i < count in any order, and rethrows the first exception.
void in_parallel(int64_t count, int threads, const std::function<void(int64_t)>& work);

/// The same for long work. Each piece gets an observer of its own, which any thread may use; the caller's
/// hears their mean progress, and is asked about stopping, on the calling thread.
void in_parallel(int64_t count, int threads, const Observer& observer,
                 const std::function<void(int64_t, const Observer&)>& work);

}  // namespace sphstab
