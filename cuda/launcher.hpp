#pragma once

#include <cxxabi.h>

#include <algorithm>

#include "seam.hpp"
#include "support/stopwatch.hpp"

namespace sphstab::SPHSTAB_SYSTEM {

inline const RowModel& widest_of(std::span<const RowModel> rows) {
  return *std::ranges::max_element(rows, {}, [](const RowModel& row) { return row.site_count(); });
}

/// As in "AnswerProbes<float, false>".
inline std::string name_of_type(const std::type_info& type) {
  const std::unique_ptr<char, decltype(&std::free)> own(
      abi::__cxa_demangle(type.name(), nullptr, nullptr, nullptr), std::free);
  const std::string name = own ? own.get() : type.name();
  return name.substr(name.rfind(':') + 1);
}

/// The many small kernels that move tasks and walkers on, and list them.
struct Bookkeeping {};

/// A stream, with the counts of what it has been given.
struct Launcher {
  /// A desktop's watchdog ends a launch after two seconds. The weakest card does this much FP64 in one.
  static constexpr double most_operations_in_launch = 1e11;

  struct Job {
    int64_t warps;
    double operations;  ///< the most that they can take, which is with no pruning
    int shared_bytes = 0;
    int64_t most_at_once = int64_t{1} << 30;
    DeviceSpan<Work> tally = {};
  };

  Launcher(int device, bool watchdog, KernelTimer own_timer)
      : stream(device), has_watchdog(watchdog), timer(std::move(own_timer)) {}

  /// `start` launches some kernels, and gives how many. If there is a timer, they are timed as this `Kind`.
  template <class Kind, class Start>
  void counted(const Start& start) {
    if (!timer) return static_cast<void>(counts.launches += start());
    stream.wait();
    const Stopwatch watch;
    const int64_t launches = start();
    stream.wait();
    timer(name_of_type(typeid(Kind)), watch.seconds(), launches);
    counts.launches += launches;
  }

  template <class Kernel>
  void launch(const Kernel& kernel, const Job& job) {
    const double in_time =
        has_watchdog ? static_cast<double>(job.warps) * most_operations_in_launch / job.operations : infinity;
    const int64_t most = std::min(static_cast<int64_t>(std::clamp(in_time, 1.0, 1e9)), job.most_at_once);
    for (int64_t first = 0; first < job.warps; first += most)
      counted<Kernel>([&] {
        stream.launch(kernel, first, std::min(most, job.warps - first), job.shared_bytes, job.tally);
        return 1;
      });
  }

  void wait() {
    const ThreadWatch watch;
    stream.wait();
    counts.waiting_seconds += watch.seconds();
    ++counts.synchronisations;
  }

  Stream stream;
  bool has_watchdog;
  KernelTimer timer;
  DeviceCounts counts;
};

}  // namespace sphstab::SPHSTAB_SYSTEM
