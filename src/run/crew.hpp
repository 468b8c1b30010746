#pragma once

#include <chrono>
#include <condition_variable>
#include <deque>
#include <exception>
#include <mutex>
#include <thread>

#include "io/result/provenance.hpp"
#include "run/tile_executor.hpp"

namespace sphstab {

/// This process's workers and their queue of tiles and pieces. Its methods are for the one thread that owns
/// it, which stays free to store results, talk to other ranks and notice signals.
class Crew {
 public:
  /// Consecutive tiles of a shard are `stride` apart.
  Crew(const Job& job, const Backend& backend, int64_t stride);
  Crew(const Crew&) = delete;
  Crew& operator=(const Crew&) = delete;

  /// Abandons the tiles in hand.
  ~Crew();

  void add(int64_t first, int64_t count);

  /// Pieces go before tiles, so that few wait in memory.
  void add(Piece piece);

  /// Nothing more will be added.
  void close();

  /// Whether it is closed and its queue is empty.
  [[nodiscard]] bool exhausted();

  /// Whether enough pieces wait to keep every worker busy for a while.
  [[nodiscard]] bool has_backlog();

  /// Takes tiles off the queue for one of `ranks` ranks: no more than its share of those that are left.
  std::vector<int64_t> give_away(int64_t most, int ranks);

  std::vector<Piece> give_away_pieces(int64_t most, int ranks);

  /// How many more tiles or pieces would keep every worker from waiting.
  [[nodiscard]] int64_t hunger();

  /// The tiles finished since the last call, after waiting a while for one. Throws what a worker threw.
  std::vector<TileResult> collect(std::chrono::microseconds patience);

  /// Whether the workers have ended and everything is collected.
  [[nodiscard]] bool finished();

  /// Valid once finished.
  [[nodiscard]] const StageSeconds& seconds() const { return seconds_; }

 private:
  struct Stretch {
    int64_t first;
    int64_t count;
  };

  void work(int index);
  void run_tiles(TileExecutor& executor, std::unique_lock<std::mutex>& lock);
  void deliver(std::vector<TileResult> results);
  std::vector<int64_t> pop(int64_t most);
  std::vector<Piece> pop_pieces(int64_t most);

  const Job& job_;
  const Backend& backend_;
  int64_t stride_;
  int64_t batch_;  ///< tiles that a worker takes at once
  int64_t piece_batch_;

  std::mutex mutex_;
  std::condition_variable for_workers_;
  std::condition_variable for_owner_;
  std::deque<Stretch> queue_;
  int64_t queued_ = 0;
  std::deque<Piece> pieces_;
  int idle_ = 0;  ///< workers
  bool closed_ = false;
  bool ended_ = false;
  std::vector<TileResult> results_;
  size_t waiting_numbers_ = 0;
  std::exception_ptr failure_;
  StageSeconds seconds_;
  std::atomic<bool> stop_ = false;
  std::thread team_;
};

}  // namespace sphstab
