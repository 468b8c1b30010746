#pragma once

#include <algorithm>
#include <span>

#include "scan/boxes/series.hpp"

namespace sphstab {

/// A cube of phases θ, numbered as a series' indices are.
struct PhaseBox {
  Vec3 centre;
  double half_width;
};

enum class BoxVerdict { definite, undecided, indefinite };

/// The powers of the three phases in each term of a Taylor polynomial, by rising degree.
struct Monomials {
  static constexpr int order = MatrixSeries::order;
  static constexpr int most = triangle(order + 1) * (order + 3) / 3;

  template <int Dim>
  static constexpr int count = Dim == 1 ? order + 1 : (Dim == 2 ? triangle(order + 1) : most);

  std::array<Index3, most> power{};
  std::array<std::array<int, 3>, most> raised{};  ///< times each phase, or −1 past the order

  constexpr explicit Monomials(int dim) {
    int next = 0;
    for (int degree = 0; degree <= order; ++degree) {
      for (int p = dim > 2 ? degree : 0; p >= 0; --p) {
        for (int q = dim > 1 ? degree - p : 0; q >= 0; --q) power[next++] = {p, q, degree - p - q};
      }
    }
    for (int m = 0; m < next; ++m) {
      for (int axis = 0; axis < dim; ++axis) {
        Index3 higher = power[m];
        ++higher[3 - dim + axis];
        const auto found = std::ranges::find(power, higher) - power.begin();
        raised[m][axis] = found < next ? static_cast<int>(found) : -1;
      }
    }
  }
};

/// A series in the memory of whatever tests its boxes.
struct SeriesView {
  Index3 reach;
  const SeriesLine* lines;
  int line_count;
  const double* coefficients;
  const Monomials* monomials;
};

SPHSTAB_HD BoxVerdict verdict_of(double answer) {
  return answer > 0 ? BoxVerdict::definite : (answer < 0 ? BoxVerdict::indefinite : BoxVerdict::undecided);
}

/// Whether the matrix is positive definite throughout each box, or is not so at its centre, by vector lanes.
void test_boxes_in_lanes(const MatrixSeries& series, std::span<const PhaseBox> boxes, BoxVerdict* verdicts);

}  // namespace sphstab
