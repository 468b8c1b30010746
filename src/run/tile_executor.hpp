#pragma once

#include <atomic>
#include <optional>
#include <vector>

#include "scan/rows/critical_ends.hpp"

namespace sphstab {

/// A tile's payload, or the finished rows of a `Piece`.
struct TileResult {
  int64_t id = 0;  ///< of the tile, or −1 less the first row
  std::vector<double> payload;

  [[nodiscard]] bool is_rows() const { return id < 0; }
  [[nodiscard]] int64_t first_row() const { return -1 - id; }
};

/// Some rows whose tiles are all joined, and which are still to be finished.
struct Piece {
  static constexpr int64_t most_rows = 8;

  int64_t first_row = 0;
  std::vector<Candidate> best;  ///< [row][slot]
};

/// Turns tiles into payloads with one worker.
class TileExecutor {
 public:
  TileExecutor(const Job& job, std::unique_ptr<Worker> worker, const std::atomic<bool>& stop);

  /// The tiles cover the same segments, and go to the worker together. Gives nothing if stopped.
  std::vector<TileResult> run(std::span<const int64_t> ids);

  std::vector<TileResult> finish(std::span<const Piece> pieces);

  [[nodiscard]] const SolverSeconds& seconds() const { return solver_.seconds(); }

 private:
  /// `payload` has a record for each.
  void add_tasks(int64_t first_row, int64_t rows, std::vector<double>& payload,
                 std::vector<RowTask>& tasks) const;

  const Job& job_;
  const std::atomic<bool>& stop_;
  RowSolver solver_;
  std::optional<CriticalEnds> ends_;
};

}  // namespace sphstab
