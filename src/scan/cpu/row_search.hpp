#pragma once

#include <atomic>
#include <memory>

#include "scan/plan/plan.hpp"

namespace sphstab {

/// The search and the general reduction on one thread, a row at a time.
class RowSearch {
 public:
  /// The plan must outlive it.
  explicit RowSearch(const Plan& plan);
  ~RowSearch();

  /// Offers a segment's samples to the row's candidates.
  void reduce(const RowModel& row, const Segment& segment, Candidate* best, const std::atomic<bool>& stop);

  /// Moves a row's findings to continuous k, and adds its time steps.
  void search(const RowModel& row, Finding* findings, const std::atomic<bool>& stop);

  /// One wave's own end or step, for a slot of either kind. It may be given as ∞ if it lies beyond `trial`.
  double boundary_of(const RowModel& row, int slot, const Vec3& k, double trial);

 private:
  struct Parts;
  std::unique_ptr<Parts> parts_;
};

}  // namespace sphstab
