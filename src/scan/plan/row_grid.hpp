#pragma once

#include <vector>

#include "scan/config.hpp"

namespace sphstab {

/// Numbers a job's rows. A result holds them by kernel, parameters and h, and an *entry* is all but the h.
/// They are computed in another order, in which what is dear to build changes seldom and the critical
/// parameter comes last. Without parameters the two orders are the same.
class RowGrid {
 public:
  /// Some rows that are a block of the result's arrays.
  struct Box {
    std::vector<int64_t> start, extent;
    std::vector<int64_t> rows;  ///< in the result's order
  };

  explicit RowGrid(const Config& config);

  /// Of the result: the kernels, each parameter, and h.
  [[nodiscard]] const std::vector<int64_t>& shape() const { return shape_; }

  /// Those axes, from the one that changes fastest as rows are computed.
  [[nodiscard]] const std::vector<int>& fastest_first() const { return fastest_first_; }

  [[nodiscard]] int64_t rows() const { return rows_; }
  [[nodiscard]] int64_t entries() const { return rows_ / shape_.back(); }
  [[nodiscard]] int64_t combinations() const { return entries() / shape_[0]; }

  [[nodiscard]] int64_t index(int64_t row, size_t axis) const { return row / steps_[axis] % shape_[axis]; }
  [[nodiscard]] int64_t kernel(int64_t row) const { return index(row, 0); }
  [[nodiscard]] int64_t resolution(int64_t row) const { return index(row, shape_.size() - 1); }

  /// The row that differs from this one only in its index along an axis.
  [[nodiscard]] int64_t moved(int64_t row, size_t axis, int64_t to) const {
    return row + (to - index(row, axis)) * steps_[axis];
  }

  /// A row's place in the result, and the row at a place.
  [[nodiscard]] int64_t place(int64_t row) const;
  [[nodiscard]] int64_t row_at(int64_t place) const;
  [[nodiscard]] int64_t first_row_of(int64_t entry) const { return row_at(entry * shape_.back()); }

  /// The parameters' values in a row.
  [[nodiscard]] std::vector<double> values(int64_t row) const;

  /// The largest box that starts with row `first` and holds at most `most` consecutive rows.
  [[nodiscard]] Box box(int64_t first, int64_t most) const;

 private:
  const std::vector<Parameter>& parameters_;
  std::vector<int64_t> shape_;
  std::vector<int64_t> steps_;
  std::vector<int> fastest_first_;
  int64_t rows_ = 1;
};

/// The indices of some values, from the least value.
std::vector<int64_t> ascending_order(const std::vector<double>& values);

}  // namespace sphstab
