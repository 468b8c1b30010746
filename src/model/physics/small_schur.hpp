// Eigenvalues of one small real matrix, as exact conjugate pairs, which `dispersion` reports. Eigen's solver
// is several times slower at this size.
#pragma once

#include "model/physics/matrix.hpp"

namespace sphstab {

/// Francis's QR algorithm. It destroys the matrix.
template <int Capacity>
class SmallSchur {
 public:
  using Entries = std::array<Vector<double, Capacity>, static_cast<size_t>(Capacity)>;

  SPHSTAB_HD SmallSchur(Entries& entries, int order) : h_(entries), order_(order) {}

  /// Writes them all, in no order. Those that a column of zeros shows are exact.
  SPHSTAB_OUTLINED void find_eigenvalues(Complex* values) {
    drop_isolated(values);
    double norm = 0;
    for (int i = 0; i < order_; ++i) {
      for (int j = 0; j < order_; ++j) norm = greater(norm, magnitude(h_[i][j]));
    }
    first_ = 0, last_ = order_ - 1;
    for (int column = 0; column < order_ - 2; ++column) {
      for (int row = order_ - 3; row > column - 1; row -= 2)
        clear_below(row > column ? row : row + 1, column, row > column ? 3 : 2, last_);
    }
    for (int steps = 0; last_ >= 0; ++steps) {
      for (first_ = last_;
           first_ > 0 && magnitude(h_[first_][first_ - 1]) > rounding * norm * (steps < 40 ? 0.5 : steps);)
        --first_;
      if (first_ < last_ - 1 && steps < 300) {
        chase_bulge(steps % 10 == 9);
        continue;
      }
      if (first_ == last_) {
        values[last_] = {h_[last_][last_], 0};
      } else {
        --last_;
        pair_eigenvalues({2,
                          {{{{h_[last_][last_], h_[last_][last_ + 1], 0}},
                            {{h_[last_ + 1][last_], h_[last_ + 1][last_ + 1], 0}},
                            {}}}},
                         values[last_], values[last_ + 1]);
      }
      --last_;
      steps = -1;
    }
  }

 private:
  SPHSTAB_HD void drop_isolated(Complex* values) {
    for (int column = 0; column < order_; ++column) {
      int row = 0;
      while (row < order_ && (row == column || h_[row][column] == 0)) ++row;
      if (row < order_) continue;
      values[--order_] = {h_[column][column], 0};
      for (int j = 0; j <= order_; ++j) h_[column][j] = h_[order_][j];
      for (int i = 0; i < order_; ++i) h_[i][column] = h_[i][order_];
      column = -1;
    }
  }

  SPHSTAB_HD void chase_bulge(bool break_cycle) {
    const int l = last_, f = first_;
    double sum = h_[l][l] + h_[l - 1][l - 1];
    double product = h_[l][l] * h_[l - 1][l - 1] - h_[l][l - 1] * h_[l - 1][l];
    if (break_cycle) {
      const double size = magnitude(h_[l][l - 1]) + magnitude(h_[l - 1][l - 2]);
      sum = 2 * h_[l][l] + 1.5 * size;
      product = sum * sum / 4 + 0.4375 * size * size;
    }
    reflect(f, 3,
            {{h_[f][f] * (h_[f][f] - sum) + h_[f][f + 1] * h_[f + 1][f] + product,
              h_[f + 1][f] * (h_[f][f] + h_[f + 1][f + 1] - sum), h_[f + 1][f] * h_[f + 2][f + 1]}},
            f, f + 3);
    for (int row = f + 1; row < l; ++row) clear_below(row, row - 1, row + 1 < l ? 3 : 2, row + 3);
  }

  SPHSTAB_HD void clear_below(int row, int column, int size, int last_row) {
    reflect(row, size, {{h_[row][column], h_[row + 1][column], size == 3 ? h_[row + 2][column] : 0}}, column,
            last_row);
    for (int i = 1; i < size; ++i) h_[row + i][column] = 0;
  }

  /// The similarity in `size` rows and columns from `at` whose row operation turns x onto its first axis.
  SPHSTAB_OUTLINED void reflect(int at, int size, Vec3 x, int first_column, int last_row) {
    const double below = x[1] * x[1] + x[2] * x[2];
    if (below < tiny * tiny) return;
    const double reach = (x[0] < 0 ? -1 : 1) * root(x[0] * x[0] + below);
    x[0] += reach;
    const Vec3 y = (1 / (reach * x[0])) * x;
    const int third = at + size - 1;  // with two rows it repeats the second, where x and y are 0
    const auto mirror = [&](double& a, double& b, double& c) {
      const double along = x[0] * a + x[1] * b + x[2] * c;
      c -= along * y[2], b -= along * y[1], a -= along * y[0];
    };
    for (int j = first_column; j <= last_; ++j) mirror(h_[at][j], h_[at + 1][j], h_[third][j]);
    for (int i = first_; i <= last_ && i <= last_row; ++i) mirror(h_[i][at], h_[i][at + 1], h_[i][third]);
  }

  Entries& h_;
  int order_;
  int first_ = 0;  ///< of the block being worked on
  int last_ = 0;
};

}  // namespace sphstab
