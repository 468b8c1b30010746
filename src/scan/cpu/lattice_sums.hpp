#pragma once

#include <vector>

#include "scan/cpu/sweep.hpp"
#include "scan/plan/row_tensor.hpp"

namespace sphstab {

/// The lattice sums of one row over one segment. A sample's sums do not depend on how they are asked for.
class LatticeSums {
 public:
  /// Distance between the channels of the output, with room for whole vectors past the last sample.
  static constexpr int stride = Chunk::largest + 3 * cell;

  static constexpr int planes_at_once = 8;
  static constexpr int runs_at_once = 16;

  /// Contracted planes or runs. They are made just before their use, so that they are still in cache.
  struct Window {
    int first = 0;
    int count = 0;
    AlignedArray values;

    [[nodiscard]] bool holds(int from, int number) const {
      return from >= first && from + number <= first + count;
    }
  };

  /// What the vector code reads and writes.
  struct State {
    explicit State(const Plan& plan);

    const Segment* segment = nullptr;
    int dim;
    int channels;
    RowTensor tensor;
    std::vector<int> place;                              ///< of each channel in the output
    std::array<int, ChannelPlace::kinds> first_place{};  ///< of each kind of terms
    Window planes;                                       ///< [plane][q][column]
    Window runs;                                         ///< [run][column]
    AlignedArray output;
    int64_t multiply_adds = 0;
  };

  /// The plan must outlive it.
  explicit LatticeSums(const Plan& plan) : state_(plan) {}

  void prepare(const RowModel& row, const Segment& segment);

  /// The sums of at most `Chunk::largest` samples as [place(channel) + sample − first], until the next
  /// call.
  const double* compute(int first, int count);

  /// The same for a chunk's slots.
  const double* compute(const Chunk& chunk);

  [[nodiscard]] int place(int channel) const { return state_.place[channel]; }

  /// The floating-point operations executed since prepare(), in every lane, for benchmarks.
  [[nodiscard]] double operations() const;

 private:
  State state_;
};

}  // namespace sphstab
