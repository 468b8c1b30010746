// The findings of a row whose equations are not affine in the stress. Each stress is then a row of its own.
#pragma once

#include <map>

#include "scan/plan/plan.hpp"

namespace sphstab {

class FrozenSearch {
 public:
  /// Gives the findings of frozen rows, end to end.
  using Scan = std::function<std::vector<Finding>(std::span<const RowModel>)>;

  FrozenSearch(const Plan& plan, const RowModel& row, Scan scan);

  /// Replaces the findings of the levels that need it, and for a general dependence finds the ends.
  void complete(std::span<Finding> findings);

 private:
  /// Scans those that are new. Where the equations fail, a stress that `is_trial` is passed over.
  void scan(std::span<const double> stresses, bool is_trial);

  /// The fastest wave at a stress, if it grows faster than the threshold.
  [[nodiscard]] std::optional<Vec3> unstable_wave(double stress, int polarisation);
  [[nodiscard]] bool grows(const Vec3& k, double stress, int polarisation) const;
  Finding end(int polarisation, int side);
  Finding narrowed(int polarisation, double sign, double stable, double unstable);

  const Plan& plan_;
  const RowModel& row_;
  Scan scan_;
  Slots slots_;  ///< of a frozen row
  std::map<double, std::vector<Finding>> known_;
};

}  // namespace sphstab
