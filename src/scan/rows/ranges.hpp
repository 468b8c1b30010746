#pragma once

#include <map>
#include <vector>

#include "scan/rows/layout.hpp"

namespace sphstab {

/// Where a scan is stable along one parameter. A *line* is that axis for one kernel, one combination of the
/// other parameters and one h, numbered as in the result. Rows may come in any order.
class StableRanges {
 public:
  struct Range {
    double from, to;
    bool faint;  ///< in some of it, growth would be below rounding
  };

  /// Its ends lie between the samples if it is the critical parameter, and are samples otherwise.
  StableRanges(const Job& job, int parameter);

  void record(int64_t row, const double* record);

  [[nodiscard]] int parameter() const { return parameter_; }
  [[nodiscard]] int64_t lines() const { return grid_.rows() / std::ssize(ascending_); }

  /// The row of a line that has the parameter's first value.
  [[nodiscard]] int64_t first_row(int64_t line) const;

  [[nodiscard]] std::vector<Range> of(int64_t line, size_t stress) const;

  /// Those, as [range][2].
  [[nodiscard]] std::vector<double> ends(int64_t line, size_t stress) const;

  /// The most ranges that any line has at one stress, or 1 if none has any.
  [[nodiscard]] int64_t most() const;

  /// All of a kernel's, as [line][stress][most][2], with NaN where there are fewer.
  [[nodiscard]] std::vector<double> padded(int64_t kernel, int64_t most) const;

  /// Those of all kernels, after their shape: that of the rows without the parameter, and then the same
  /// three.
  [[nodiscard]] std::pair<std::vector<int64_t>, std::vector<double>> whole() const;

 private:
  const Job& job_;
  const RowGrid& grid_;
  int parameter_;
  size_t stresses_;
  std::vector<int64_t> ascending_;
  std::vector<bool> stable_;          ///< [row][stress]
  std::vector<bool> faint_;           ///< [row]
  std::map<size_t, double> between_;  ///< by cell: the end that lies between it and the next higher value
};

}  // namespace sphstab
