#include "run/crew.hpp"

#include <omp.h>

#include <algorithm>
#include <utility>

#include "support/stopwatch.hpp"

namespace sphstab {
namespace {

/// Workers pause while this many numbers wait to be stored, which bounds memory if the disk is slow.
constexpr size_t most_waiting_numbers = size_t{1} << 22;

/// Waking the owner takes a core from a worker, so it waits for this much or for its own timeout.
constexpr size_t numbers_worth_waking = size_t{1} << 16;

/// Fresh memory costs the host more than it does to fill it, so where a device leaves the host little else to
/// do, each worker uses its buffers this many times, unless that leaves a batch very few rows.
constexpr int64_t batches_for_worker = 8;
constexpr int64_t fewest_rows_in_batch = 512;

/// Enough to fill a device, if their results fit in memory. On the CPU it is 0.
int64_t rows_in_batch(const Job& job, const Backend& backend, int64_t samples) {
  const Plan& plan = job.plan;
  const int64_t row_numbers = job.layout.size() + plan.samples().sites() * plan.scheme().channels;
  const int64_t rows = std::min(backend.appetite() / samples, int64_t{most_waiting_numbers} / row_numbers);
  const int64_t share = plan.rows() * plan.parts() / batches_for_worker / std::max(backend.workers(), 1);
  return plan.search_space().has_work() ? std::min(rows, std::max(share, fewest_rows_in_batch)) : rows;
}

/// The tiles of a batch cover the same segments, and so are `parts` apart.
int64_t tiles_in_batch(const Job& job, const Backend& backend) {
  const int64_t blocks =
      rows_in_batch(job, backend,
                    std::min<int64_t>(job.plan.samples().count(), job.plan.samples().segment_size())) /
      job.plan.tiling().rows;
  return blocks > 1 ? blocks * job.plan.parts() : 1;
}

int64_t pieces_in_batch(const Job& job, const Backend& backend) {
  const int64_t seeds = std::max(job.plan.search_space().seed_count, 1);
  return std::max<int64_t>(rows_in_batch(job, backend, seeds) / Piece::most_rows, 1);
}

}  // namespace

Crew::Crew(const Job& job, const Backend& backend, int64_t stride)
    : job_(job),
      backend_(backend),
      stride_(stride),
      batch_(tiles_in_batch(job, backend)),
      piece_batch_(pieces_in_batch(job, backend)) {
  team_ = std::thread([this] {
    const auto workers = static_cast<int>(std::min<int64_t>(backend_.workers(), job_.plan.tiles()));
    if (workers > 0) {
#pragma omp parallel num_threads(workers)
      work(omp_get_thread_num());
    }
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
    const ThreadWatch cpu;
    TileExecutor executor(job_, backend_.make_worker(job_.plan, index), stop_);
    std::unique_lock lock(mutex_);
    while (true) {
      if (queued_ == 0 && pieces_.empty()) for_owner_.notify_one();  // it may have pieces to make
      ++idle_;
      for_workers_.wait(lock, [&] {
        return stop_ ||
               ((queued_ > 0 || !pieces_.empty() || closed_) && waiting_numbers_ < most_waiting_numbers);
      });
      --idle_;
      if (stop_ || (queued_ == 0 && pieces_.empty())) break;
      if (pieces_.empty()) {
        run_tiles(executor, lock);
        continue;
      }
      const std::vector<Piece> pieces =
          pop_pieces(std::min(piece_batch_, std::ssize(pieces_) / backend_.workers() + 1));
      lock.unlock();
      std::vector<TileResult> results = executor.finish(pieces);
      lock.lock();
      deliver(std::move(results));
    }
    const SolverSeconds& own = executor.seconds();
    seconds_.add({.tables = own.tables, .reduce = own.reduce, .finish = own.finish, .cpu = cpu.seconds()});
  } catch (...) {
    const std::lock_guard lock(mutex_);
    if (!failure_) failure_ = std::current_exception();
    stop_ = true;
    for_workers_.notify_all();
  }
}

void Crew::run_tiles(TileExecutor& executor, std::unique_lock<std::mutex>& lock) {
  std::vector<int64_t> ids = pop(std::min(batch_, queued_ / backend_.workers() + 1));
  const auto part_of = [&](int64_t id) { return id % job_.plan.parts(); };
  std::ranges::stable_sort(ids, {}, part_of);
  for (auto first = ids.begin(); first != ids.end() && !stop_;) {
    const auto end = std::ranges::upper_bound(ids, part_of(*first), {}, part_of);
    lock.unlock();
    std::vector<TileResult> results = executor.run({std::exchange(first, end), end});
    lock.lock();
    deliver(std::move(results));
  }
}

void Crew::deliver(std::vector<TileResult> results) {
  for (TileResult& result : results) {
    waiting_numbers_ += result.payload.size();
    results_.push_back(std::move(result));
  }
  if (waiting_numbers_ >= numbers_worth_waking) for_owner_.notify_one();
}

std::vector<Piece> Crew::pop_pieces(int64_t most) {
  std::vector<Piece> pieces;
  for (; std::ssize(pieces) < most && !pieces_.empty(); pieces_.pop_front())
    pieces.push_back(std::move(pieces_.front()));
  return pieces;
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

void Crew::add(Piece piece) {
  const std::lock_guard lock(mutex_);
  pieces_.push_back(std::move(piece));
  for_workers_.notify_one();
}

bool Crew::exhausted() {
  const std::lock_guard lock(mutex_);
  return closed_ && queued_ == 0 && pieces_.empty();
}

bool Crew::has_backlog() {
  const std::lock_guard lock(mutex_);
  return std::ssize(pieces_) > (16 + 2 * piece_batch_) * backend_.workers();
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

std::vector<Piece> Crew::give_away_pieces(int64_t most, int ranks) {
  const std::lock_guard lock(mutex_);
  return pop_pieces(std::min(most, std::ssize(pieces_) / ranks + 1));
}

int64_t Crew::hunger() {
  const std::lock_guard lock(mutex_);
  return std::max<int64_t>(2 * batch_ * backend_.workers() - queued_ - std::ssize(pieces_), 0);
}

std::vector<TileResult> Crew::collect(std::chrono::microseconds patience) {
  std::unique_lock lock(mutex_);
  for_owner_.wait_for(lock, patience, [&] {
    return waiting_numbers_ >= numbers_worth_waking || ended_ || (idle_ > 0 && !results_.empty());
  });
  if (failure_ && results_.empty()) std::rethrow_exception(failure_);
  if (std::exchange(waiting_numbers_, 0) >= most_waiting_numbers) for_workers_.notify_all();
  return std::exchange(results_, {});
}

bool Crew::finished() {
  const std::lock_guard lock(mutex_);
  return ended_ && results_.empty() && !failure_;
}

}  // namespace sphstab
