// The matrices of a symmetric scheme as Fourier series. They are products of lattice sums, so each is
// Σ C_n cos n·θ over finitely many n, where θᵢ = k·aᵢ is the phase along lattice vector i.
#pragma once

#include <vector>

#include "scan/plan/plan.hpp"

namespace sphstab {

/// The terms whose first two indices are n₀ and n₁, and whose last runs from `first`. Indices are numbered
/// from the end, so in 2-D n₀ is always 0.
struct SeriesLine {
  int n0, n1, first, count;
};

/// D + sΓ + s² at one stress and one rate s.
struct MatrixSeries {
  static constexpr int order = 4;  ///< of the Taylor polynomials that enclose it
  static constexpr int most_reach = 63;

  int dim = 0;
  Index3 reach{};
  std::vector<SeriesLine> lines;           ///< by rising n₀
  std::vector<double> coefficients;        ///< [term][entry of the lower triangle]
  double error = 0;                        ///< bounds how far it is from the true matrix
  std::array<double, order + 2> moment{};  ///< Σ ‖C_n‖ ‖n‖₁ᵖ / p!

  /// How far the Taylor polynomial, as it is computed, can be off in a box of this half-width.
  [[nodiscard]] double remainder(double half_width) const;
};

class RowSeries {
 public:
  /// Whether the series of a row would be short enough to be of use.
  static bool is_affordable(const Plan& plan, const RowModel& row);

  RowSeries(const Plan& plan, const RowModel& row);

  [[nodiscard]] MatrixSeries at(double stress, double rate) const;

 private:
  /// A, B and Γ, each as its lower triangle.
  static constexpr int parts = 3;

  void sample(const Plan& plan, const RowModel& row);
  void transform(int axis);
  [[nodiscard]] int extent(int axis) const { return 2 * reach_[axis] + 1; }

  int dim_;
  Index3 reach_;
  Noise noise_;
  int width_;
  std::array<double, parts> largest_{};  ///< entry of any sample
  std::vector<double> values_;           ///< [n₀][n₁][n₂][part][entry], with n from −reach
};

}  // namespace sphstab
