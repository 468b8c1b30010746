#include "support/parallel.hpp"

#include <omp.h>
#include <pthread.h>

#include <algorithm>
#include <atomic>
#include <exception>
#include <future>

namespace sphstab {
namespace {

/// A forked child has none of its parent's OpenMP threads, and would wait for them for ever. So the thread
/// that forks first dismisses its team.
[[maybe_unused]] const int fork_guard =
    pthread_atfork([] { omp_pause_resource_all(omp_pause_soft); }, nullptr, nullptr);

}  // namespace

void in_parallel(int64_t count, int threads, const std::function<void(int64_t)>& work) {
  if (threads == 1 || count == 1) {  // outside any team, so that the work may start its own
    for (int64_t i = 0; i < count; ++i) work(i);
    return;
  }
  std::exception_ptr failure;
  std::atomic<bool> failed = false;
#pragma omp parallel for schedule(dynamic) num_threads(threads)
  for (int64_t i = 0; i < count; ++i) {
    try {
      if (!failed) work(i);
    } catch (...) {
      if (!failed.exchange(true)) failure = std::current_exception();
    }
  }
  if (failure) std::rethrow_exception(failure);
}

void in_parallel(int64_t count, int threads, const Observer& observer,
                 const std::function<void(int64_t, const Observer&)>& work) {
  constexpr double whole = 1 << 20;
  std::atomic<int64_t> done = 0;
  std::atomic<bool> stop = false;
  std::future<void> team = std::async(std::launch::async, [&] {
    in_parallel(count, threads, [&](int64_t i) {
      int64_t told = 0;
      const Observer own{.progress =
                             [&](double fraction) {
                               const int64_t now = std::max(static_cast<int64_t>(fraction * whole), told);
                               done += now - told;
                               told = now;
                             },
                         .interrupted = [&] { return stop.load(); }};
      own.stop_if_asked();
      work(i, own);
      own.progress(1);
    });
  });
  while (team.wait_for(std::chrono::milliseconds(25)) != std::future_status::ready) {
    observer.progress(static_cast<double>(done) / (whole * static_cast<double>(count)));
    stop = stop || observer.interrupted();
  }
  team.get();
}

}  // namespace sphstab
