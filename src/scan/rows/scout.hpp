#pragma once

#include <memory>
#include <mutex>

#include "scan/backend/backend.hpp"
#include "scan/rows/findings.hpp"

namespace sphstab {

/// A scan of one row on a grid that is fine enough for every basin of growth to show, with no threshold.
/// `refine` starts from it when the job's own samples are too coarse to be trusted.
class Scout {
 public:
  /// Null if the job's samples will do.
  static std::unique_ptr<Scout> for_job(const Plan& plan);

  explicit Scout(const Config& config);

  /// The best of each slab of the grid, so that a close rival of the fastest wave is not lost.
  [[nodiscard]] std::vector<Findings> survey(const RowModel& row) const;

  [[nodiscard]] const Plan& plan() const { return plan_; }

  /// Between neighbouring samples.
  [[nodiscard]] double step() const { return step_; }

 private:
  using Crew = std::vector<std::unique_ptr<Worker>>;  ///< one for each slab, which keeps its tables

  Plan plan_;
  double step_;
  std::vector<Segment> slabs_;
  mutable std::mutex mutex_;
  mutable std::vector<Crew> idle_;
};

/// The widest gap between neighbouring samples of a zone or a direction.
double sample_step(const Config& config);

/// The candidates of a row, with their wavevectors.
Findings findings_of(const Plan& plan, std::span<const Candidate> best);

}  // namespace sphstab
