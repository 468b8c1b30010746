#pragma once

#include <vector>

#include "scan/plan/row_model.hpp"
#include "scan/plan/samples.hpp"

namespace sphstab {

/// Where a channel's coefficients of e_r, for `low` ≤ r < `low` + `terms`, lie among the columns.
/// Channels with the same terms are interleaved, so that one term's coefficients are adjacent.
struct ChannelTerms {
  int column = 0;
  int low = 0;
  int terms = 0;
  int step = 0;  ///< the number of those channels

  [[nodiscard]] SPHSTAB_HD int column_of(int r) const { return column + (r - low) * step; }
};

struct TensorShape {
  Index3 reach{};
  int width = 0;  ///< columns, a multiple of 8
  std::array<ChannelTerms, max_channels> channel{};

  [[nodiscard]] SPHSTAB_HD int extent(int axis) const { return 2 * reach[axis] + 1; }
  [[nodiscard]] SPHSTAB_HD int64_t size() const { return int64_t{extent(0)} * extent(1) * width; }
};

/// The coefficients C[p][q][column] of one row, in the basis that samples.hpp describes.
class RowTensor {
 public:
  static TensorShape shape_for(const Config& config, const Samples& samples, const RowModel& row);

  void build(const Config& config, const Samples& samples, const RowModel& row);

  [[nodiscard]] const TensorShape& shape() const { return shape_; }
  [[nodiscard]] const double* values() const { return values_.data(); }

 private:
  void add_sites(const Scheme& scheme, const Samples& samples, const RowModel& row);
  void complete_cosines(int channels);
  [[nodiscard]] double* line(int p, int q) {
    return &values_[size_t((p + shape_.reach[0]) * shape_.extent(1) + q + shape_.reach[1]) * shape_.width];
  }

  TensorShape shape_;
  AlignedArray values_;
};

}  // namespace sphstab
