#pragma once

#include "scan/cpu/lattice_sums.hpp"

namespace sphstab {

/// One pass over a row's samples, which keeps their pencils and bounds each block for each goal of `Slots`.
class Survey {
 public:
  /// What is bounded from below: the value at ℜ = 0, and on each side the farthest value and the slope in
  /// |ℜ|.
  static constexpr int at_zero = 0;
  static constexpr int at_far = 1;
  static constexpr int slope = at_far + 2;
  static constexpr int quantities = slope + 2;

  /// `farthest` is the stress on each side, or 0 if the side has none.
  Survey(const Scheme& scheme, std::array<double, 2> farthest) : scheme(scheme), farthest(farthest) {}

  void take(const Sweep& sweep, LatticeSums& sums);

  /// [entry][slot]: the vector a, and then B.
  [[nodiscard]] double* pencils_of(int block) { return &pencils_[block * block_numbers_]; }

  /// [block], padded with +∞ to a multiple of 8.
  [[nodiscard]] double* bounds_of(int goal, int quantity) {
    return &bounds_[(goal * quantities + quantity) * padded_blocks_];
  }

  const Scheme scheme;
  const std::array<double, 2> farthest;

 private:
  size_t block_numbers_ = 0;
  size_t padded_blocks_ = 0;
  AlignedArray pencils_;
  AlignedArray bounds_;
};

}  // namespace sphstab
