#pragma once

#include <complex>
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
};

/// Evaluates a row plainly at a few wavevectors, for their modes.
class Probe {
 public:
  Probe(const Plan& plan, const RowModel& row);

  [[nodiscard]] Wave at(const Vec3& k);
  [[nodiscard]] Wave long_wave(const Vec3& direction) const;
  [[nodiscard]] Motion motion(const Wave& wave, int polarisation, int side) const;

  /// The same under an integrator, whose step the caller sets.
  [[nodiscard]] Motion motion(const Wave& wave, int polarisation, int side, Stepper stepper) const;

  /// The exponents s of every mode at one wavevector, which go as e^(st).
  struct Spectrum {
    std::vector<std::complex<double>> roots;
    double growth_rate;  ///< exactly 0 if it is within rounding
  };
  [[nodiscard]] Spectrum spectrum(const Vec3& k, double stress);

  [[nodiscard]] const RowModel& row() const { return row_; }

 private:
  const Plan& plan_;
  const RowModel& row_;
  Index3 reach_{};
  std::array<uint8_t, max_channels> is_odd_{};
  std::array<std::vector<Phase>, 3> phases_;                   ///< [axis][index + reach]
  std::array<std::array<double, 6>, max_channels> moments_{};  ///< Σ weight x, or Σ weight x xᵀ
};

}  // namespace sphstab
