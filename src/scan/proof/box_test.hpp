#pragma once

#include <algorithm>
#include <span>

#include "scan/proof/series.hpp"

namespace sphstab {

/// A cube of phases θ, numbered as a series' indices are.
struct PhaseBox {
  Vec3 centre;
  double half_width;
};

enum class BoxVerdict { definite, undecided, indefinite };

/// Whether the matrix is positive definite throughout each box, or is not so at its centre.
void test_boxes(const MatrixSeries& series, std::span<const PhaseBox> boxes, BoxVerdict* verdicts);

/// The powers of the three phases in each term of a Taylor polynomial, by rising degree.
template <int Dim>
struct Monomials {
  static constexpr int order = MatrixSeries::order;
  static constexpr int count =
      Dim == 1 ? order + 1 : (Dim == 2 ? triangle(order + 1) : triangle(order + 1) * (order + 3) / 3);

  std::array<Index3, count> power{};
  std::array<std::array<int, Dim>, count> raised{};  ///< times each phase, or −1 past the order

  constexpr Monomials() {
    for (int degree = 0, next = 0; degree <= order; ++degree) {
      for (int p = Dim > 2 ? degree : 0; p >= 0; --p) {
        for (int q = Dim > 1 ? degree - p : 0; q >= 0; --q) power[next++] = {p, q, degree - p - q};
      }
    }
    for (int m = 0; m < count; ++m) {
      for (int axis = 0; axis < Dim; ++axis) {
        Index3 higher = power[m];
        ++higher[3 - Dim + axis];
        const auto found = std::ranges::find(power, higher) - power.begin();
        raised[m][axis] = found < count ? static_cast<int>(found) : -1;
      }
    }
  }
};

}  // namespace sphstab
