#pragma once

#include <chrono>
#include <ctime>
#include <utility>

namespace sphstab {

template <class Clock>
class Watch {
 public:
  [[nodiscard]] double seconds() const {
    return std::chrono::duration<double>(Clock::now() - start_).count();
  }

  /// The seconds so far; the watch starts again.
  double lap() {
    const auto before = std::exchange(start_, Clock::now());
    return std::chrono::duration<double>(start_ - before).count();
  }

 private:
  decltype(Clock::now()) start_ = Clock::now();
};

struct ThreadClock {
  static std::chrono::nanoseconds now() {
    timespec time{};
    clock_gettime(CLOCK_THREAD_CPUTIME_ID, &time);
    return std::chrono::seconds(time.tv_sec) + std::chrono::nanoseconds(time.tv_nsec);
  }
};

using Stopwatch = Watch<std::chrono::steady_clock>;

/// The CPU time of the thread that made it.
using ThreadWatch = Watch<ThreadClock>;

}  // namespace sphstab
