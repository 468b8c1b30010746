#pragma once

#include <vector>

#include "plan/row_tensor.hpp"

namespace sphstab {

/// The lattice sums of one row over one segment. A sample's sums do not depend on the range asked for.
class LatticeSums {
 public:
  static constexpr int longest_range = 256;

  /// Distance between the channels of the output, with room on both sides for whole vectors.
  static constexpr int stride = longest_range + 24;

  /// Channels with the same terms, which are summed together so that they share the table's loads.
  struct Group {
    std::array<int, 3> channel;
    int size;
  };

  /// What the vector code reads and writes.
  struct State {
    const Segment* segment = nullptr;
    int channels = 0;
    RowTensor tensor;
    std::vector<Group> groups;
    AlignedArray plane;         ///< [q][column]
    AlignedArray coefficients;  ///< [run][column]
    AlignedArray output{size_t{stride} * (max_channels + 1)};
  };

  /// Contracts the row's outer factors for every run of the segment.
  void prepare(const Config& config, const Samples& samples, const RowModel& row, const Segment& segment);

  /// The sums as [channel × stride + sample − first], valid until the next call. Padding samples give 0.
  const double* compute(int first, int count);

  /// The floating-point operations of prepare() and of computing the whole segment, for benchmarks.
  [[nodiscard]] double operations() const;

 private:
  State state_;
};

}  // namespace sphstab
