#pragma once

#include <vector>

#include "scan/plan/plan.hpp"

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

/// Which terms a channel has, and its place among the channels that have the same.
struct ChannelPlace {
  enum Terms : int { all, sines, versines, kinds };

  Terms terms;
  int index;
};

std::vector<ChannelPlace> places_of_channels(const Plan& plan);

struct TensorShape {
  Index3 reach{};
  int width = 0;                                          ///< columns, a multiple of 8
  std::array<ChannelTerms, ChannelPlace::kinds> first{};  ///< of the channels with each kind of terms

  [[nodiscard]] SPHSTAB_HD ChannelTerms terms_of(const ChannelPlace& place) const {
    ChannelTerms own = first[place.terms];
    own.column += place.index;
    return own;
  }

  [[nodiscard]] SPHSTAB_HD int extent(int axis) const { return 2 * reach[axis] + 1; }
  [[nodiscard]] SPHSTAB_HD int64_t size() const { return int64_t{extent(0)} * extent(1) * width; }
};

/// The coefficients C[p][q][column] of one row, in the basis that samples.hpp describes.
class RowTensor {
 public:
  /// The plan must outlive it.
  explicit RowTensor(const Plan& plan) : plan_(plan), places_(places_of_channels(plan)) {}

  [[nodiscard]] TensorShape shape_for(const RowModel& row) const;

  void build(const RowModel& row);

  [[nodiscard]] const std::vector<ChannelPlace>& places() const { return places_; }

  [[nodiscard]] const TensorShape& shape() const { return shape_; }
  [[nodiscard]] const double* values() const { return values_.data(); }

 private:
  /// A channel that takes one kind of product.
  struct Taker {
    int channel;
    int centre;  ///< the column of r = 0
    int step;
  };

  void add_sites(const RowModel& row);
  void complete_cosines();
  [[nodiscard]] double* line(int p, int q) {
    return &values_[size_t((p + shape_.reach[0]) * shape_.extent(1) + q + shape_.reach[1]) * shape_.width];
  }

  const Plan& plan_;
  std::vector<ChannelPlace> places_;
  std::array<std::array<std::vector<Taker>, 2>, 2>
      takers_;  ///< [an odd number of sines][the last factor is one]
  TensorShape shape_;
  AlignedArray values_;
};

}  // namespace sphstab
