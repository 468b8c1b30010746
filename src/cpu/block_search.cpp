#include "cpu/block_search.hpp"

#include <algorithm>
#include <bit>
#include <numeric>
#include <span>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "cpu/block_search.cpp"
#include <hwy/foreach_target.h>

#include "cpu/pack-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace sphstab::HWY_NAMESPACE {
namespace {

using Mask = decltype(hn::Le(Pack().raw, Pack().raw));

HWY_INLINE Mask at_most(Pack a, Pack b) { return hn::Le(a.raw, b.raw); }

HWY_INLINE uint64_t bits_of(Mask mask) {
  std::array<uint8_t, 8> bytes{};
  hn::StoreMaskBits(Tag(), mask, bytes.data());
  return bytes[0];
}

/// The first place of the least value. It looks at all of them, since a branch would be guessed wrong.
HWY_INLINE int place_of(double least, const double* values, int count) {
  Pack place(infinity);
  Pack here(hn::Iota(Tag(), 0));
  for (int i = 0; i < count; i += lanes, here = here + Pack(lanes))
    place = lesser(place, if_below(Pack(least), Pack::load(values + i), Pack(infinity), here));
  return static_cast<int>(place.least());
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

/// Evaluating this many blocks for a vector of levels costs as much as bisecting them further.
constexpr int most_exhausted = 16;

/// A level that is solved.
struct Known {
  int level;
  double envelope;       ///< its least value, or the ceiling
  const double* bounds;  ///< [block], from below
};

/// Tells which blocks can win in the half of an interval that runs from its middle to one end.
struct Half {
  const double* inner;  ///< the bounds at the middle
  const double* outer;
  double inner_limit, outer_limit;  ///< above the envelope
  double inner_ceiling, outer_ceiling;

  HWY_INLINE Mask operator()(int block) const {
    const Pack at_middle = Pack::load(inner + block);
    const Pack at_end = Pack::load(outer + block);
    const Mask counts = hn::Or(at_most(at_middle, Pack(inner_ceiling)), at_most(at_end, Pack(outer_ceiling)));
    return hn::Or(at_most(at_middle, Pack(inner_limit)), hn::And(at_most(at_end, Pack(outer_limit)), counts));
  }
};

/// Solves the middle level of an interval, and passes to each half only the blocks that can win in it.
struct Bisection {
  const BlockProblem& problem;
  const SideLevels& side;
  Noise noise;
  Candidate* best;
  size_t padded_blocks;

  /// A value must be below this to count.
  [[nodiscard]] double ceiling(int i) const { return -noise.at(side[i].size); }
  [[nodiscard]] double slack(int i) const { return noise.slack(side[i].size); }
  [[nodiscard]] double to_beat(int i) const { return std::min(ceiling(i), best[side[i].index].value); }

  HWY_INLINE double evaluate(int block, int i, Leader& leader) const {
    const double least = problem.values.at_stress(block, side.sign() * side[i].size, leader.scratch());
    leader.offer(block, least);
    return least;
  }

  void solve_among(int i, std::span<const int> blocks) const {
    Leader leader(problem, to_beat(i));
    for (const int block : blocks) evaluate(block, i, leader);
    leader.report(best[side[i].index]);
  }

  /// Finds level i from the chords at `share`, lowest first, and leaves better bounds in `bounds`.
  [[nodiscard]] HWY_INLINE Known solve(int i, double share, const double* near, const double* far,
                                       const Groups& groups, double* bounds) const {
    Pack lowest(infinity);
    Pack lowest_block(0.0);
    groups.each([&](int block) HWY_ATTR {
      const Pack chord =
          mul_add(Pack(share), Pack::load(far + block), Pack(1 - share) * Pack::load(near + block));
      chord.store(bounds + block);
      lowest_block = if_below(chord, lowest, Pack(hn::Iota(Tag(), block)), lowest_block);
      lowest = lesser(lowest, chord);
    });
    const double least = lowest.least();
    const double margin = slack(i);
    Leader leader(problem, to_beat(i));
    if (least > leader.value() + margin) return {i, leader.value(), bounds};
    const auto first = static_cast<int>(if_below(Pack(least), lowest, Pack(infinity), lowest_block).least());
    const double first_value = evaluate(first, i, leader);
    groups.each([&](int start) HWY_ATTR {
      for (uint64_t bits = bits_of(at_most(Pack::load(bounds + start), Pack(leader.value() + margin)));
           bits != 0; bits &= bits - 1) {
        const int block = start + std::countr_zero(bits);
        if (block != first && bounds[block] <= leader.value() + margin)
          bounds[block] = evaluate(block, i, leader);
      }
    });
    bounds[first] = first_value;
    leader.report(best[side[i].index]);
    return {i, leader.value(), bounds};
  }

  /// Straight lines cost so little that a vector of levels at once beats bisecting them.
  void solve_lines(int first, int count, std::span<const int> blocks) const {
    constexpr double tied = -1;
    std::array<double, lanes> values;
    std::array<double, lanes> winners;
    Pack lowest(infinity);
    Pack winner(0.0);
    for (const int block : blocks) {
      problem.values.least_at_each(block, side.stresses_from(first), values.data());
      const Pack least = Pack::load(values.data());
      winner = if_below(least, lowest, Pack(block), if_below(lowest, least, winner, Pack(tied)));
      lowest = lesser(lowest, least);
    }
    lowest.store(values.data());
    winner.store(winners.data());
    for (int lane = 0, i = first; lane < count; ++lane, ++i) {
      if (values[lane] >= to_beat(i)) continue;
      const auto only = static_cast<int>(winners[lane]);
      if (problem.is_growth) {
        solve_among(i, winners[lane] == tied ? blocks : std::span(&only, 1));
      } else {
        best[side[i].index] = {values[lane], problem.sweep.first_sample};
      }
    }
  }

  /// Solves the levels between `near` and `far`, unless too many blocks can win there.
  [[nodiscard]] bool exhausted(int near, int far, const Groups& groups, const Half& half) const {
    const int levels = far - near - 1;
    const int most =
        problem.is_linear ? std::min(most_exhausted / ((levels - 1) / lanes + 1), levels * 3) : 1;
    if (groups.count > most) return false;
    std::array<int, size_t{most_exhausted} * group_size> list;
    size_t count = 0;
    groups.each([&](int first) HWY_ATTR {
      for (uint64_t bits = bits_of(half(first)); bits != 0; bits &= bits - 1)
        list[count++] = first + std::countr_zero(bits);
    });
    if (count > size_t(most)) return false;
    const std::span<const int> blocks(list.data(), count);
    for (int i = near + 1; i < far; i += problem.is_linear ? lanes : 1)
      problem.is_linear ? solve_lines(i, std::min(lanes, far - i), blocks) : solve_among(i, blocks);
    return true;
  }

  /// `scratch` has room for the bounds of every depth.
  void descend(const Known& near, const Known& far, const Groups& groups, double* scratch) const {
    const int level = (near.level + far.level) / 2;
    const Known middle = solve(level, side[level].share, near.bounds, far.bounds, groups, scratch);
    const double margin = slack(far.level);
    for (const bool outward : {false, true}) {
      const Known& end = outward ? far : near;
      const Known& from = outward ? middle : near;
      const Known& to = outward ? far : middle;
      if (to.level - from.level < 2) continue;
      // The envelope is concave too, so in each half it lies under the other half's chord, extended.
      const double rise = middle.envelope - (outward ? near : far).envelope + margin;
      const Half half{
          middle.bounds,
          end.bounds,
          middle.envelope + margin,
          middle.envelope + rise * (outward ? side[level].inverse_ratio : side[level].ratio) + margin,
          ceiling(level) + margin,
          ceiling(end.level) + margin};
      const Groups kept = groups.where(half);
      if (kept.count > 0 && !exhausted(from.level, to.level, kept, half))
        descend(from, to, kept, scratch + padded_blocks);
    }
  }
};

/// Tells which blocks may have an end at or before t.
struct EndScreen {
  const BlockProblem& problem;
  Noise noise;
  double threshold;

  [[nodiscard]] HWY_INLINE uint64_t among(int first, double end) const {
    const Pack slope = Pack::load(problem.slope + first);
    const Pack share = lesser(Pack(1.0), Pack::load(&problem.sweep.least_k2[first]) * Pack(noise.reach2));
    const Mask bounded = hn::Lt(slope.raw, (share * Pack(-noise.slope / 2)).raw);
    if (end == infinity) return bits_of(bounded);
    const double t =
        std::max(end * (threshold > 0 ? 1 + 1e-4 : 1 + 1e-9), tiny);  // covers the closed form's rounding
    const double g2 = threshold * threshold;
    const double far = problem.side.farthest();
    const Pack at_zero =
        greater(Pack::load(problem.at_zero + first) - Pack(2 * noise.coupling2), Pack(0.0)) + Pack(g2);
    const Pack safe_slope = slope - Pack(noise.slope / 4);
    Pack bound = mul_add(Pack(t), safe_slope, at_zero);
    if (far > 0) {
      const Pack at_far = Pack::load(problem.at_far + first) + Pack(g2 - noise.slack(far));
      bound = greater(bound, t <= far ? mul_add(Pack(t / far), at_far - at_zero, at_zero)
                                      : mul_add(Pack(t - far), safe_slope, at_far));
    }
    return bits_of(hn::And(bounded, at_most(bound, Pack(0.0))));
  }
};

}  // namespace

void search_levels_on_target(const BlockProblem& problem, const Noise& noise, AlignedArray& scratch,
                             Candidate* best) {
  const SideLevels& side = problem.side;
  const int far = side.last();
  if (far == 0) return;
  const size_t padded_blocks = problem.sweep.least_k2.size();
  const Bisection bisection{problem, side, noise, best, padded_blocks};
  if (!problem.prune) {
    std::vector<int> every_block(problem.sweep.blocks());
    std::iota(every_block.begin(), every_block.end(), 0);
    for (int i = 1; i <= far; ++i) bisection.solve_among(i, every_block);
    return;
  }
  Pack at_zero(bisection.ceiling(0));
  const Pack near_ceiling(bisection.ceiling(0) + bisection.slack(0));
  const Pack far_ceiling(bisection.ceiling(far) + bisection.slack(far));
  const Groups groups = Groups::all(problem.sweep.blocks()).where([&](int block) HWY_ATTR {
    const Pack near = Pack::load(problem.at_zero + block);
    at_zero = lesser(at_zero, near);
    return hn::Or(at_most(near, near_ceiling), at_most(Pack::load(problem.at_far + block), far_ceiling));
  });
  if (groups.count == 0) return;
  bool unknown = false;  // the envelope at ℜ = 0, if earlier segments are part of it
  for (int i = 1; i <= far && !problem.is_growth && !unknown; ++i) unknown = best[side[i].index].found();
  scratch.reserve(padded_blocks * (std::bit_width(static_cast<unsigned>(far)) + 2));
  const Known outermost = bisection.solve(far, 0.5, problem.at_far, problem.at_far, groups, scratch.data());
  if (far == 1) return;
  bisection.descend({0, unknown ? -infinity : at_zero.least(), problem.at_zero}, outermost, groups,
                    scratch.data() + padded_blocks);
}

void search_end_on_target(const BlockProblem& problem, const Noise& noise, double threshold, Candidate& best,
                          int& hint) {
  const EndScreen screen{problem, noise, threshold};
  const double sign = problem.side.sign();
  Leader leader(problem, best.value);
  const int blocks = problem.sweep.blocks();
  const int tried = std::min(hint, blocks - 1);
  leader.offer(tried, problem.values.ends(tried, sign, leader.scratch()));
  // No end is below 0, and later samples lose ties.
  const auto settled = [&](int block) {
    return leader.value() == 0 && problem.sweep.earliest[block] >= leader.sample();
  };
  for (int first = 0; first < blocks && !settled(first); first += lanes) {
    uint64_t waiting = (uint64_t{1} << std::min(lanes, blocks - first)) - 1;
    for (; (waiting &= problem.prune ? screen.among(first, leader.value()) : waiting) != 0;
         waiting &= waiting - 1) {
      const int block = first + std::countr_zero(waiting);
      if (block != tried && !settled(block))
        leader.offer(block, problem.values.ends(block, sign, leader.scratch()));
    }
  }
  leader.report(best);
  if (leader.block() >= 0) hint = leader.block();
}

}  // namespace sphstab::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace sphstab {

HWY_EXPORT(search_levels_on_target);
HWY_EXPORT(search_end_on_target);

void search_levels(const BlockProblem& problem, const Noise& noise, AlignedArray& scratch, Candidate* best) {
  HWY_DYNAMIC_DISPATCH(search_levels_on_target)(problem, noise, scratch, best);
}

void search_end(const BlockProblem& problem, const Noise& noise, double threshold, Candidate& best,
                int& hint) {
  HWY_DYNAMIC_DISPATCH(search_end_on_target)(problem, noise, threshold, best, hint);
}

SideLevels::SideLevels(const std::vector<double>& stresses, int side) : sign_(sign_of(side)) {
  const auto count = static_cast<int>(stresses.size());
  for (int i = 0; i < count; ++i) {
    const int index = side == tension ? count - 1 - i : i;
    if (stresses[index] * sign_ > 0) levels_.push_back({std::abs(stresses[index]), index});
  }
  split(0, last());
  for (int i = 0; i < last() + 8; ++i) stresses_.push_back(sign_ * levels_[std::min(i, last())].size);
}

void SideLevels::split(int near, int far) {
  if (far - near < 2) return;
  const int middle = (near + far) / 2;
  Level& level = levels_[middle];
  const double inner = level.size - levels_[near].size;
  const double outer = levels_[far].size - level.size;
  level.share = std::clamp(inner / (inner + outer), tiny, 1 - rounding);
  level.ratio = std::clamp(inner / outer, tiny, 1 / tiny);
  level.inverse_ratio = 1 / level.ratio;
  split(near, middle);
  split(middle, far);
}

}  // namespace sphstab
#endif
