#pragma once

#include <deque>

#include "scan/backend/backend.hpp"
#include "scan/rows/layout.hpp"
#include "support/stopwatch.hpp"

namespace sphstab {

/// A row to compute.
struct RowTask {
  int64_t row;
  std::vector<double> values;  ///< of the parameters, which a bisection moves off their axes
  double* record;
  const Candidate* best = nullptr;  ///< of all its samples, if only the finishing is left
  bool refused = false;  ///< set for values between those of an axis that the config does not allow
};

/// Summed over the workers.
struct SolverSeconds {
  double tables = 0;
  double reduce = 0;
  double finish = 0;
};

/// Computes rows with one worker. Rows that one plan serves go to it together, whatever their parameters.
class RowSolver {
 public:
  RowSolver(const Job& job, std::unique_ptr<Worker> worker, const std::atomic<bool>& stop);

  /// Fills each record as `Job::payload_size` says for a tile that is this part of its rows.
  void solve(std::span<RowTask> tasks, int64_t part);

  /// Fills each record with the finished row, from the task's candidates.
  void finish(std::span<RowTask> tasks) { solve(tasks, -1); }

  [[nodiscard]] const SolverSeconds& seconds() const { return seconds_; }

 private:
  /// A plan, and the rows that wait for it.
  struct Group {
    std::shared_ptr<const Plan> plan;
    std::vector<const RowTask*> tasks = {};
    std::vector<RowModel> models = {};
  };

  void add(RowTask& task, int64_t part);
  Group& group_for(const Config& variant, const RowModel& row, int64_t part);
  void turn_to(const std::shared_ptr<const Plan>& plan);
  const Segment& segment(int64_t which);
  void search(const Group& group);

  std::vector<Finding> scan_frozen(const Group& group, std::span<const RowModel> rows);
  void flush(Group& group, int64_t part);
  void sweep(const Group& group, int64_t part);

  const Job& job_;
  std::deque<Group> groups_;
  std::shared_ptr<const Plan> current_;  ///< the worker's
  std::unique_ptr<Worker> worker_;
  const std::atomic<bool>& stop_;
  std::unique_ptr<Variants> variants_;
  std::optional<Lattice> lattice_;  ///< of the last row, with its sites
  SharedSites sites_;
  std::shared_ptr<const Plan> frozen_plan_, frozen_for_;
  std::optional<Segment> segment_;  ///< the last one used, which is often the only one
  std::vector<Candidate> best_;
  Stopwatch watch_;
  SolverSeconds seconds_;
};

}  // namespace sphstab
