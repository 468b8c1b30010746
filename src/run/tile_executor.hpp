#pragma once

#include <atomic>
#include <optional>
#include <vector>

#include "io/result/provenance.hpp"
#include "scan/backend/backend.hpp"
#include "scan/rows/finisher.hpp"

namespace sphstab {

struct TileResult {
  int64_t id = 0;
  std::vector<double> payload;
};

/// Turns tiles into payloads with one worker.
class TileExecutor {
 public:
  TileExecutor(const Job& job, const Finisher& finisher, std::unique_ptr<Worker> worker,
               const std::atomic<bool>& stop)
      : job_(job), finisher_(finisher), worker_(std::move(worker)), stop_(stop) {}

  /// The tiles cover the same segments, and go to the worker together. Gives nothing if stopped.
  std::vector<TileResult> run(std::span<const int64_t> ids);

  [[nodiscard]] const StageSeconds& seconds() const { return seconds_; }

 private:
  const Job& job_;
  const Finisher& finisher_;
  std::unique_ptr<Worker> worker_;
  const std::atomic<bool>& stop_;
  std::optional<Segment> segment_;  ///< the last one used, which is often the only one
  std::vector<Candidate> best_;
  StageSeconds seconds_;
};

}  // namespace sphstab
