#pragma once

#include "scan/rows/row_solver.hpp"

namespace sphstab {

/// The share of its axis to which an end of the critical parameter is bisected.
constexpr double critical_tolerance = 1e-3;

/// For each finished row and stress, finds where stability changes between the row's value of the critical
/// parameter and the next higher one. The end is on the stable side, at a value that was computed.
class CriticalEnds {
 public:
  explicit CriticalEnds(const Job& job);

  void find(std::span<const RowTask> finished, RowSolver& solver, const std::atomic<bool>& stop) const;

 private:
  /// An interval above a row, and the stresses that are stable at just one of its ends.
  struct Gap {
    const RowTask* task;
    double low, high;
    std::vector<int> stresses;
  };

  [[nodiscard]] std::vector<Gap> open_gaps(std::span<const RowTask> finished, RowSolver& solver) const;
  [[nodiscard]] bool is_stable(const RowTask& task, int stress) const;
  [[nodiscard]] bool is_narrow(const Gap& gap) const;
  [[nodiscard]] double middle(const Gap& gap) const;

  const Job& job_;
  int critical_;
  const Parameter& parameter_;
  std::vector<int64_t> next_;  ///< [index]: that of the next higher value, or −1
  double least_, most_;
};

}  // namespace sphstab
