#pragma once

#include <atomic>
#include <optional>
#include <vector>

#include "io/result/provenance.hpp"
#include "scan/backend/backend.hpp"
#include "scan/rows/finisher.hpp"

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
  TileExecutor(const Job& job, const Finisher& finisher, std::unique_ptr<Worker> worker,
               const std::atomic<bool>& stop)
      : job_(job), finisher_(finisher), worker_(std::move(worker)), stop_(stop) {}

  /// The tiles cover the same segments, and go to the worker together. Gives nothing if stopped.
  std::vector<TileResult> run(std::span<const int64_t> ids);

  std::vector<TileResult> finish(std::span<const Piece> pieces);

  [[nodiscard]] const StageSeconds& seconds() const { return seconds_; }

 private:
  /// The rows in hand, with the place of each one's output.
  struct Rows {
    std::vector<int64_t> numbers;
    std::vector<RowModel> models;
    std::vector<double*> records;

    void add(const Plan& plan, int64_t first, int64_t count, std::vector<double>& payload);
  };

  void finish_rows(const Rows& rows);

  const Job& job_;
  const Finisher& finisher_;
  std::unique_ptr<Worker> worker_;
  const std::atomic<bool>& stop_;
  std::optional<Segment> segment_;  ///< the last one used, which is often the only one
  std::vector<Candidate> best_;
  StageSeconds seconds_;
};

}  // namespace sphstab
