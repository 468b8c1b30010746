// The best block of a search so far. Included once for each target.
#if defined(SPHSTAB_CPU_LEADER_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef SPHSTAB_CPU_LEADER_INL
#undef SPHSTAB_CPU_LEADER_INL
#else
#define SPHSTAB_CPU_LEADER_INL
#endif

#include <algorithm>
#include <bit>

#include "scan/cpu/block_search.hpp"
#include "scan/cpu/pack-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace sphstab::HWY_NAMESPACE {

/// The first place of `value`, which is there. It looks at 64 at a time, since a branch would be guessed
/// wrong.
HWY_INLINE int place_of(double value, const double* values, int count) {
  for (int first = 0; first < count; first += 64) {
    uint64_t bits = 0;
    for (int i = 0; i < std::min(count, 64); i += lanes)
      bits |= bits_of(hn::Eq(Pack::load(values + first + i).raw, Pack(value).raw)) << i;
    if (bits != 0) return first + std::countr_zero(bits);
  }
  return 0;
}

/// Keeps the values of the best block so far, and finds the sample in it only at the end.
class Leader {
 public:
  Leader(const BlockProblem& problem, double to_beat)
      : sweep_(problem.sweep), wants_sample_(problem.is_growth), value_(to_beat) {}

  [[nodiscard]] double value() const { return value_; }
  [[nodiscard]] int block() const { return block_; }
  [[nodiscard]] double* scratch() { return buffers_[1 - kept_].data(); }

  /// For the values just written to scratch(). Earlier samples win ties.
  HWY_INLINE void offer(int block, double least) {
    auto wins = static_cast<int>(least < value_);
    if (least == value_ && block_ >= 0 && wants_sample_) [[unlikely]]
      wins = static_cast<int>(sample_in(block, 1 - kept_) < sample());
    value_ = std::min(value_, least);
    block_ += wins * (block - block_);
    kept_ ^= wins;
  }

  /// Among the segment's samples; −1 if nothing has beaten the earlier segments.
  [[nodiscard]] int sample() const { return block_ < 0 ? -1 : sample_in(block_, kept_); }

  void report(Candidate& best) const {
    if (block_ >= 0) best = {value_, sweep_.first_sample + (wants_sample_ ? sample() : 0)};
  }

 private:
  [[nodiscard]] int sample_in(int block, int buffer) const {
    return sweep_
        .sample[block * sweep_.block_size + place_of(value_, buffers_[buffer].data(), sweep_.block_size)];
  }

  alignas(64) std::array<std::array<double, largest_block>, 2> buffers_;
  const Sweep& sweep_;
  bool wants_sample_;
  double value_;
  int block_ = -1;
  int kept_ = 0;
};

}  // namespace sphstab::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
