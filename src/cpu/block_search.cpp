#include "cpu/block_search.hpp"

#include <algorithm>
#include <bit>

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

/// The first place of `value` among at most 64. It looks at all of them, since a branch would be guessed
/// wrong.
HWY_INLINE int place_of(double value, const double* values, int count) {
  uint64_t bits = 0;
  for (int i = 0; i < count; i += lanes)
    bits |= bits_of(hn::Eq(Pack::load(values + i).raw, Pack(value).raw)) << i;
  return std::countr_zero(bits);
}

/// Keeps the values of the best block so far, and finds the sample in it only at the end.
class Leader {
 public:
  Leader(const BlockProblem& problem, double to_beat) : sweep_(problem.sweep), value_(to_beat) {}

  [[nodiscard]] double value() const { return value_; }
  [[nodiscard]] int block() const { return block_; }
  [[nodiscard]] double* scratch() { return buffers_[1 - kept_].data(); }

  /// For the values just written to scratch(). Earlier samples win ties.
  HWY_INLINE void offer(int block, double least) {
    auto wins = static_cast<int>(least < value_);
    if (least == value_ && block_ >= 0) [[unlikely]]
      wins = static_cast<int>(sample_in(block, 1 - kept_) < sample());
    value_ = std::min(value_, least);
    block_ += wins * (block - block_);
    kept_ ^= wins;
  }

  /// Among the segment's samples; −1 if nothing has beaten the earlier segments.
  [[nodiscard]] int sample() const { return block_ < 0 ? -1 : sample_in(block_, kept_); }

  void report(Candidate& best) const {
    if (block_ >= 0) best = {value_, sweep_.first_sample + sample()};
  }

 private:
  [[nodiscard]] int sample_in(int block, int buffer) const {
    return sweep_.sample[block * sweep_.block_size + place_of(value_, buffers_[buffer].data(), sweep_.block_size)];
  }

  alignas(64) std::array<std::array<double, largest_block>, 2> buffers_;
  const Sweep& sweep_;
  double value_;
  int block_ = -1;
  int kept_ = 0;
};

/// Blocks, with lower bounds at the near end, the middle and the far end of an interval of levels.
struct List {
  double* near;
  double* middle;
  double* far;
  double* block;
  int count = 0;

  List(double* memory, ptrdiff_t room)
      : near(memory), middle(memory + room), far(memory + 2 * room), block(memory + 3 * room) {}

  HWY_INLINE void append(Mask keep, Pack near_bounds, Pack far_bounds, Pack blocks) {
#if HWY_TARGET == HWY_AVX3
    hn::CompressStore(near_bounds.raw, keep, Tag(), near + count);
    hn::CompressStore(far_bounds.raw, keep, Tag(), far + count);
    hn::CompressStore(blocks.raw, keep, Tag(), block + count);
    count += static_cast<int>(hn::CountTrue(Tag(), keep));
#else  // without the instruction, a lane at a time is the quicker
    const uint64_t bits = bits_of(keep);
    std::array<std::array<double, lanes>, 3> values;
    near_bounds.store(values[0].data());
    far_bounds.store(values[1].data());
    blocks.store(values[2].data());
    SPHSTAB_UNROLL for (int lane = 0; lane < lanes; ++lane) {
      near[count] = values[0][lane];
      far[count] = values[1][lane];
      block[count] = values[2][lane];
      count += static_cast<int>(bits >> lane & 1);
    }
#endif
  }

  HWY_INLINE void close() const {
    Pack(infinity).store(near + count);
    Pack(infinity).store(far + count);
  }
};

/// Solves the middle level of an interval, and passes to each half only the blocks that can win in it.
struct Bisection {
  const BlockProblem& problem;
  const SideLevels& side;
  Noise noise;
  Candidate* best;
  ptrdiff_t room;

  /// A value must be below this to count.
  [[nodiscard]] double ceiling(int i) const { return -noise.at(side[i].size); }
  [[nodiscard]] double slack(int i) const { return noise.slack(side[i].size); }
  [[nodiscard]] double to_beat(int i) const { return std::min(ceiling(i), best[side[i].index].value); }

  HWY_INLINE double evaluate(double block, int i, Leader& leader) const {
    const double least =
        problem.values.at_stress(static_cast<int>(block), side.sign() * side[i].size, leader.scratch());
    leader.offer(static_cast<int>(block), least);
    return least;
  }

  /// Finds level i from the chords at `share`, lowest first, and leaves better bounds in `list.middle`.
  [[nodiscard]] HWY_INLINE double solve(int i, double share, const List& list) const {
    Pack lowest(infinity);
    Pack lowest_place(0.0);
    for (int e = 0; e < list.count; e += lanes) {
      const Pack far = Pack::load(list.far + e);
      const Pack chord =
          share == 1 ? far : mul_add(Pack(share), far, Pack(1 - share) * Pack::load(list.near + e));
      chord.store(list.middle + e);
      lowest_place = if_below(chord, lowest, Pack(hn::Iota(Tag(), e)), lowest_place);
      lowest = lesser(lowest, chord);
    }
    const double least = lowest.least();
    const double margin = slack(i);
    Leader leader(problem, to_beat(i));
    if (least > leader.value() + margin) return leader.value();
    const auto first = static_cast<int>(if_below(Pack(least), lowest, Pack(infinity), lowest_place).least());
    const double first_value = evaluate(list.block[first], i, leader);
    for (int e = 0; e < list.count; e += lanes) {
      for (uint64_t bits = bits_of(at_most(Pack::load(list.middle + e), Pack(leader.value() + margin)));
           bits != 0; bits &= bits - 1) {
        const int place = e + std::countr_zero(bits);
        if (place != first && list.middle[place] <= leader.value() + margin)
          list.middle[place] = evaluate(list.block[place], i, leader);
      }
    }
    list.middle[first] = first_value;
    leader.report(best[side[i].index]);
    return leader.value();
  }

  /// The blocks that can win between `middle` and `end`, where the envelope is at most `at_middle` and
  /// `limit`.
  [[nodiscard]] HWY_INLINE List half(const List& list, int middle, int end, double at_middle, double limit,
                                     double margin) const {
    List kept(list.block + room, room);
    const bool outward = end > middle;
    for (int e = 0; e < list.count; e += lanes) {
      const Pack inner = Pack::load(list.middle + e);
      const Pack outer = Pack::load((outward ? list.far : list.near) + e);
      const Mask counts =
          hn::Or(at_most(inner, Pack(ceiling(middle) + margin)), at_most(outer, Pack(ceiling(end) + margin)));
      const Mask keep =
          hn::Or(at_most(inner, Pack(at_middle + margin)), hn::And(at_most(outer, Pack(limit)), counts));
      kept.append(keep, outward ? inner : outer, outward ? outer : inner, Pack::load(list.block + e));
    }
    kept.close();
    return kept;
  }

  /// With so few blocks, evaluating them costs less than choosing among them.
  void exhaust(int near, int far, const List& list) const {
    for (int i = near + 1; i < far; ++i) {
      Leader leader(problem, to_beat(i));
      for (int e = 0; e < list.count; ++e) evaluate(list.block[e], i, leader);
      leader.report(best[side[i].index]);
    }
  }

  void descend(int near, int far, double at_near, double at_far, const List& list) const {
    if (list.count == 0) return;
    if (list.count <= (problem.sweep.block_size == largest_block ? 2 : 1)) return exhaust(near, far, list);
    const int middle = (near + far) / 2;
    const double at_middle = solve(middle, side[middle].share, list);
    // The envelope is concave too, so in each half it lies under the other half's chord, extended.
    const double margin = slack(far);
    if (middle - near > 1) {
      const double limit = at_middle + (at_middle - at_far + margin) * side[middle].ratio + margin;
      descend(near, middle, at_near, at_middle, half(list, middle, near, at_middle, limit, margin));
    }
    if (far - middle > 1) {
      const double limit = at_middle + (at_middle - at_near + margin) * side[middle].inverse_ratio + margin;
      descend(middle, far, at_middle, at_far, half(list, middle, far, at_middle, limit, margin));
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
  const int blocks = problem.sweep.blocks();
  const ptrdiff_t room = blocks / 8 * 8 + 24;
  scratch.reserve(4 * room * (std::bit_width(static_cast<unsigned>(far)) + 2));
  const Bisection bisection{problem, side, noise, best, room};
  List list(scratch.data(), room);
  if (!problem.prune) {
    for (; list.count < blocks; ++list.count) list.block[list.count] = list.count;
    return bisection.exhaust(0, far + 1, list);
  }
  Pack at_zero(bisection.ceiling(0));
  for (int block = 0; block < blocks; block += lanes) {
    const Pack near = Pack::load(problem.at_zero + block);
    const Pack at_far = Pack::load(problem.at_far + block);
    const Mask counts = hn::Or(at_most(near, Pack(bisection.ceiling(0) + bisection.slack(0))),
                               at_most(at_far, Pack(bisection.ceiling(far) + bisection.slack(far))));
    list.append(counts, near, at_far, Pack(hn::Iota(Tag(), block)));
    at_zero = lesser(at_zero, near);
  }
  list.close();
  if (list.count == 0) return;
  bool unknown = false;  // the envelope at ℜ = 0, if earlier segments are part of it
  for (int i = 1; i <= far && !problem.neutral_at_zero && !unknown; ++i)
    unknown = best[side[i].index].found();
  const double at_far = bisection.solve(far, 1, list);
  if (far > 1) bisection.descend(0, far, unknown ? -infinity : at_zero.least(), at_far, list);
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
