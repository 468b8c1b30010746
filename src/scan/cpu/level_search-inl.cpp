// The least value at each stress, by bisecting the stresses.
#include <algorithm>
#include <bit>
#include <numeric>
#include <span>

#include "scan/cpu/block_search.hpp"

#include "scan/cpu/groups-inl.hpp"
#include "scan/cpu/leader-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace sphstab::HWY_NAMESPACE {
namespace {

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

}  // namespace

void search_levels_on_target(const BlockProblem& problem, const Noise& noise, AlignedArray& scratch,
                             Candidate* best) {
  const SideLevels& side = problem.side;
  const int far = side.last();
  if (far == 0) return;
  const size_t padded_blocks = problem.sweep.padded_blocks();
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

}  // namespace sphstab::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace sphstab {

HWY_EXPORT(search_levels_on_target);

void search_levels(const BlockProblem& problem, const Noise& noise, AlignedArray& scratch, Candidate* best) {
  HWY_DYNAMIC_DISPATCH(search_levels_on_target)(problem, noise, scratch, best);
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
