// The blocks that a search has not ruled out. Included once for each target.
#if defined(SPHSTAB_CPU_GROUPS_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef SPHSTAB_CPU_GROUPS_INL
#undef SPHSTAB_CPU_GROUPS_INL
#else
#define SPHSTAB_CPU_GROUPS_INL
#endif

#include <algorithm>
#include <bit>

#include "scan/cpu/pack-inl.hpp"
#include "scan/cpu/sweep.hpp"

HWY_BEFORE_NAMESPACE();
namespace sphstab::HWY_NAMESPACE {

/// Blocks are ruled out in groups, whose bounds fill a cache line. That needs no compacting of lists.
constexpr int group_size = 8;
constexpr int most_groups = Sweep::most_blocks / group_size;

class Groups {
 public:
  explicit Groups(int blocks) : words_((blocks - 1) / (64 * group_size) + 1) {}

  /// Calls `visit` with the first block of each vector of blocks.
  template <class Visit>
  HWY_INLINE void each(Visit visit) const {
    for (int word = 0; word < words_; ++word) {
      for (uint64_t bits = bits_[word]; bits != 0; bits &= bits - 1) {
        const int first = (64 * word + std::countr_zero(bits)) * group_size;
        SPHSTAB_UNROLL for (int lane = 0; lane < group_size; lane += lanes) visit(first + lane);
      }
    }
  }

  /// The groups with a block that passes `test`.
  template <class Test>
  HWY_INLINE Groups where(Test test) const {
    Groups kept = *this;
    kept.count = 0;
    for (int word = 0; word < words_; ++word) {
      uint64_t chosen = 0;
      for (uint64_t bits = bits_[word]; bits != 0; bits &= bits - 1) {
        const int place = std::countr_zero(bits);
        const int first = (64 * word + place) * group_size;
        Mask any = test(first);
        SPHSTAB_UNROLL for (int lane = lanes; lane < group_size; lane += lanes) any =
            hn::Or(any, test(first + lane));
        chosen |= uint64_t{!hn::AllFalse(Tag(), any)} << place;
      }
      kept.bits_[word] = chosen;
      kept.count += std::popcount(chosen);
    }
    return kept;
  }

  static Groups all(int blocks) {
    Groups groups(blocks);
    groups.count = (blocks - 1) / group_size + 1;
    for (int word = 0; word < groups.words_; ++word)
      groups.bits_[word] = ~uint64_t{0} >> std::max(64 * (word + 1) - groups.count, 0);
    return groups;
  }

  int count = 0;

 private:
  int words_;
  std::array<uint64_t, (most_groups + 63) / 64> bits_{};
};

}  // namespace sphstab::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
