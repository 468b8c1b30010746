#pragma once

#include <vector>

#include "model/lattice/phase.hpp"
#include "scan/plan/plan.hpp"

namespace sphstab {

/// One wavevector of one row, ready for any stress and polarisation.
struct Wave {
  Vec3 k;
  Vec3 direction;
  double k2;  ///< for the error bounds
  Sums sums;
  bool limit = false;  ///< stands for k → 0 along `direction`
};

/// Evaluates a row at wavevectors that are on no grid.
class Probe {
 public:
  /// So small that D/k² has reached its limit to rounding, with errors that scale as k² too.
  static constexpr double long_wavenumber = 0x1p-40;

  Probe(const Plan& plan, const RowModel& row);

  [[nodiscard]] Wave at(const Vec3& k);
  [[nodiscard]] Wave long_wave(const Vec3& direction) const;
  [[nodiscard]] Motion motion(const Wave& wave, int polarisation, int side) const;

  /// The same under an integrator, whose step the caller sets.
  [[nodiscard]] Motion motion(const Wave& wave, int polarisation, int side, Stepper stepper) const;

  [[nodiscard]] const Plan& plan() const { return plan_; }
  [[nodiscard]] const RowModel& row() const { return row_; }

 private:
  const Plan& plan_;
  const RowModel& row_;
  Index3 reach_{};
  std::array<std::vector<Phase>, 3> phases_;                   ///< [axis][index + reach]
  std::array<std::array<double, 6>, max_channels> moments_{};  ///< Σ weight x, or Σ weight x xᵀ
};

}  // namespace sphstab
