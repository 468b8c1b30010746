#pragma once

#include <vector>

#include "plan/row_tensor.hpp"

namespace sphstab {

/// The lattice sums of one row over one segment. A sample's sums do not depend on the range asked for.
class LatticeSums {
 public:
  static constexpr int longest_range = 512;

  /// Distance between the channels of the output, with room on both sides for whole vectors.
  static constexpr int stride = longest_range + 24;

  static constexpr int planes_at_once = 6;

  /// Channels with the same terms, which are summed together so that they share the table's loads.
  struct Group {
    int first_channel;
    int size;
  };

  /// What the vector code reads and writes.
  struct State {
    const Segment* segment = nullptr;
    int channels = 0;
    RowTensor tensor;
    std::vector<Group> groups;
    std::array<int, max_channels> place{};  ///< of each channel in the output
    AlignedArray planes;                    ///< [plane][q][column]
    AlignedArray coefficients;              ///< [run][column]
    AlignedArray output{size_t{stride} * (max_channels + 1)};
  };

  /// Contracts the row's outer factors for every run of the segment.
  void prepare(const Config& config, const Samples& samples, const RowModel& row, const Segment& segment);

  /// The last step of prepare(), on its own for benchmarks.
  void contract();

  /// The sums as [place(channel) + sample − first], valid until the next call. Padding samples give 0.
  const double* compute(int first, int count);
  [[nodiscard]] int place(int channel) const { return state_.place[channel]; }

  /// The floating-point operations of contract() and of computing the whole segment, for benchmarks.
  [[nodiscard]] double operations() const;

 private:
  State state_;
};

}  // namespace sphstab
