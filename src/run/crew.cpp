#include "run/crew.hpp"

#include <omp.h>

#include <algorithm>
#include <utility>

namespace sphstab {
namespace {

/// Workers pause while this many numbers wait to be stored, which bounds memory if the disk is slow.
constexpr size_t most_waiting_numbers = size_t{1} << 22;

/// Waking the owner takes a core from a worker, so it waits for this much or for its own timeout.
constexpr size_t numbers_worth_waking = size_t{1} << 16;

int64_t tiles_in_batch(const Job& job, const Backend& backend) {
  const Plan& plan = job.plan;
  if (plan.parts() > 1) return 1;
  const int64_t pairs =
      plan.tiling().rows * std::min<int64_t>(plan.samples().count(), plan.samples().segment_size());
  const int64_t row_numbers = job.layout.size() + plan.samples().sites() * plan.scheme().channels();
  return std::max<int64_t>(std::min(backend.appetite() / pairs,
                                    int64_t{most_waiting_numbers} / (plan.tiling().rows * row_numbers)),
                           1);
}

}  // namespace

Crew::Crew(const Job& job, const Backend& backend, int64_t stride)
    : job_(job), backend_(backend), finisher_(job), stride_(stride), batch_(tiles_in_batch(job, backend)) {
  team_ = std::thread([this] {
    const auto workers = static_cast<int>(std::min<int64_t>(backend_.workers(), job_.plan.tiles()));
#pragma omp parallel num_threads(workers)
    work(omp_get_thread_num());
    const std::lock_guard lock(mutex_);
    ended_ = true;
    for_owner_.notify_one();
  });
}

Crew::~Crew() {
  {
    const std::lock_guard lock(mutex_);
    stop_ = true;
  }
  for_workers_.notify_all();
  team_.join();
}

void Crew::work(int index) {
  try {
    TileExecutor executor(job_, finisher_, backend_.make_worker(job_.plan, index), stop_);
    std::unique_lock lock(mutex_);
    while (true) {
      for_workers_.wait(lock, [&] {
        return stop_ || ((queued_ > 0 || closed_) && waiting_numbers_ < most_waiting_numbers);
      });
      if (stop_ || queued_ == 0) break;
      const std::vector<int64_t> ids = pop(std::min(batch_, queued_ / backend_.workers() + 1));
      lock.unlock();
      std::vector<TileResult> results = executor.run(ids);
      lock.lock();
      for (TileResult& result : results) {
        waiting_numbers_ += result.payload.size();
        results_.push_back(std::move(result));
      }
      if (waiting_numbers_ >= numbers_worth_waking) for_owner_.notify_one();
    }
    seconds_.add(executor.seconds());
  } catch (...) {
    const std::lock_guard lock(mutex_);
    if (!failure_) failure_ = std::current_exception();
    stop_ = true;
    for_workers_.notify_all();
  }
}

std::vector<int64_t> Crew::pop(int64_t most) {
  std::vector<int64_t> ids;
  for (; std::ssize(ids) < most && queued_ > 0; --queued_) {
    Stretch& stretch = queue_.front();
    ids.push_back(std::exchange(stretch.first, stretch.first + stride_));
    if (--stretch.count == 0) queue_.pop_front();
  }
  return ids;
}

void Crew::add(int64_t first, int64_t count) {
  const std::lock_guard lock(mutex_);
  if (count > 0) queue_.push_back({first, count});
  queued_ += count;
  for_workers_.notify_all();
}

void Crew::close() {
  const std::lock_guard lock(mutex_);
  closed_ = true;
  for_workers_.notify_all();
}

std::vector<int64_t> Crew::give_away(int64_t most, int ranks) {
  const std::lock_guard lock(mutex_);
  return pop(std::min(most, queued_ / ranks + 1));
}

int64_t Crew::hunger() {
  const std::lock_guard lock(mutex_);
  return std::max<int64_t>(2 * batch_ * backend_.workers() - queued_, 0);
}

std::vector<TileResult> Crew::collect(std::chrono::microseconds patience) {
  std::unique_lock lock(mutex_);
  for_owner_.wait_for(lock, patience, [&] { return waiting_numbers_ >= numbers_worth_waking || ended_; });
  if (failure_ && results_.empty()) std::rethrow_exception(failure_);
  if (std::exchange(waiting_numbers_, 0) >= most_waiting_numbers) for_workers_.notify_all();
  return std::exchange(results_, {});
}

bool Crew::finished() {
  const std::lock_guard lock(mutex_);
  return ended_ && results_.empty() && !failure_;
}

}  // namespace sphstab
