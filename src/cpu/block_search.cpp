#include "cpu/block_search.hpp"

#include <algorithm>
#include <bit>

namespace sphstab {
namespace {

using Entry = BlockSearch::Entry;

/// Keeps the values of the best block so far, and finds the sample in it only at the end.
class Leader {
 public:
  Leader(const Blocks& blocks, double to_beat) : blocks_(blocks), value_(to_beat) {}
  Leader(const Leader&) = delete;
  Leader& operator=(const Leader&) = delete;

  [[nodiscard]] double value() const { return value_; }
  [[nodiscard]] int block() const { return block_; }
  [[nodiscard]] double* scratch() { return scratch_; }

  /// For the values just written to scratch(). Earlier samples win ties.
  void offer(int block, double least) {
    if (least > value_ || (least == value_ && block >= block_)) return;
    value_ = least;
    block_ = block;
    std::swap(scratch_, kept_);
  }

  void report(Candidate& best) const {
    if (block_ < 0) return;
    const auto place = std::find(kept_, kept_ + blocks_.size, value_) - kept_;
    best = {value_, blocks_.first_sample + int64_t{block_} * blocks_.size + place};
  }

 private:
  const Blocks& blocks_;
  double value_;
  int block_ = -1;
  alignas(64) std::array<double, size_t{2} * largest_block> buffers_;  // NOLINT: written before it is read
  double* scratch_ = buffers_.data();
  double* kept_ = buffers_.data() + largest_block;
};

/// Solves the middle level of an interval, and passes to each half only the blocks that can win in it.
struct Bisection {
  const Blocks& blocks;
  BlockValues& values;
  const SideLevels& side;
  const Noise& noise;
  Candidate* best;

  /// A value must be below this to count.
  [[nodiscard]] double ceiling(int i) const { return -noise.at(side.size[i]); }

  [[nodiscard]] double to_beat(int i) const { return std::min(ceiling(i), best[side.level[i]].value); }

  double evaluate(int block, int i, Leader& leader) const {
    const double least = values.at_stress(block, side.sign * side.size[i], leader.scratch());
    leader.offer(block, least);
    return least;
  }

  /// `middle` holds lower bounds at level i, which are replaced by values wherever they could win.
  [[nodiscard]] double solve(int i, std::span<Entry> entries, Entry* lowest) const {
    const double slack = noise.slack(side.size[i]);
    Leader leader(blocks, to_beat(i));
    if (lowest->middle > leader.value() + slack) return leader.value();
    lowest->middle = evaluate(lowest->block, i, leader);
    for (Entry& entry : entries) {
      if (entry.middle <= leader.value() + slack && &entry != lowest) entry.middle = evaluate(entry.block, i, leader);
    }
    leader.report(best[side.level[i]]);
    return leader.value();
  }

  void descend(int near, int far, double at_near, double at_far, std::span<Entry> entries) const {
    if (far - near < 2 || entries.empty()) return;
    const int middle = (near + far) / 2;
    const double inner = side.size[middle] - side.size[near];
    const double outer = side.size[far] - side.size[middle];
    const double share = inner / (side.size[far] - side.size[near]);
    Entry* lowest = entries.data();
    double least = infinity;
    for (Entry& entry : entries) {
      entry.middle = entry.near + share * (entry.far - entry.near);
      lowest = entry.middle < least ? &entry : lowest;
      least = std::min(least, entry.middle);
    }
    const double at_middle = solve(middle, entries, lowest);

    // The envelope is concave too, so in each half it lies under the other half's chord, extended.
    const double slack = noise.slack(side.size[far]);
    const double middle_limit = at_middle + slack;
    Entry* const next = entries.data() + entries.size();
    if (middle - near > 1) {
      const double limit = at_middle + (at_middle - at_far + slack) * inner / outer + slack;
      size_t kept = 0;
      for (const Entry& entry : entries) {
        next[kept] = {entry.near, 0, entry.middle, entry.block};
        kept += static_cast<int>(entry.middle <= middle_limit) |
                (static_cast<int>(entry.near <= limit) &
                 (static_cast<int>(entry.near <= ceiling(near) + slack) | static_cast<int>(entry.middle <= ceiling(middle) + slack)));
      }
      descend(near, middle, at_near, at_middle, {next, kept});
    }
    if (far - middle > 1) {
      const double limit = at_middle + (at_middle - at_near + slack) * outer / inner + slack;
      size_t kept = 0;
      for (const Entry& entry : entries) {
        next[kept] = {entry.middle, 0, entry.far, entry.block};
        kept += static_cast<int>(entry.middle <= middle_limit) |
                (static_cast<int>(entry.far <= limit) &
                 (static_cast<int>(entry.far <= ceiling(far) + slack) | static_cast<int>(entry.middle <= ceiling(middle) + slack)));
      }
      descend(middle, far, at_middle, at_far, {next, kept});
    }
  }
};

}  // namespace

void BlockSearch::maps(const Blocks& blocks, BlockValues& values, const BlockBounds& bounds, const SideLevels& side,
                       const Noise& noise, Candidate* best) {
  const Bisection bisection{blocks, values, side, noise, best};
  const int far = static_cast<int>(side.size.size()) - 1;
  for (int i = 1; !blocks.prune && i <= far; ++i) {
    Leader leader(blocks, bisection.to_beat(i));
    for (int block = 0; block < blocks.count; ++block) bisection.evaluate(block, i, leader);
    leader.report(best[side.level[i]]);
  }
  if (!blocks.prune || far == 0) return;

  stack_.resize(std::max(stack_.size(), size_t(blocks.count) * (std::bit_width(side.size.size()) + 2)));
  const double zero_limit = bisection.ceiling(0) + noise.slack(0);
  const double far_limit = bisection.ceiling(far) + noise.slack(side.farthest());
  size_t kept = 0;
  size_t lowest = 0;
  double least = infinity;
  const auto is_carried = [&](int level) { return level >= 0 && best[level].found(); };
  const bool unknown = !bounds.neutral_at_zero && std::ranges::any_of(side.level, is_carried);
  double at_zero = unknown ? -infinity : bisection.ceiling(0);  // of the envelope, earlier segments included
  for (int block = 0; block < blocks.count; ++block) {
    const Entry entry{bounds.at_zero[block], bounds.at_far[block], bounds.at_far[block], block};
    if (entry.near > zero_limit && entry.far > far_limit) continue;
    lowest = entry.far < least ? kept : lowest;
    least = std::min(least, entry.far);
    at_zero = std::min(at_zero, entry.near);
    stack_[kept++] = entry;
  }
  if (kept == 0) return;
  const std::span<Entry> entries(stack_.data(), kept);
  bisection.descend(0, far, at_zero, bisection.solve(far, entries, &stack_[lowest]), entries);
}

void BlockSearch::end(const Blocks& blocks, BlockValues& values, const BlockBounds& bounds, const SideLevels& side,
                      const Noise& noise, double threshold, Candidate& best, int& hint) {
  const double g2 = threshold * threshold;
  const double far = side.farthest();
  const double margin = threshold > 0 ? 1 + 1e-4 : 1 + 1e-9;  // covers the closed form's own rounding
  const double inverse_far = far > 0 ? 1 / far : 0;
  const double far_shift = g2 - noise.slack(far);
  Leader leader(blocks, best.value);
  const auto could_win = [&](int block) {
    const double slope = bounds.slope[block];
    if (slope >= -noise.within(bounds.least_k2[block]).slope / 2) return false;
    if (leader.value() == infinity) return true;
    const double t = std::max(leader.value() * margin, tiny);
    const double at_zero = std::max(bounds.at_zero[block] - 2 * noise.coupling2, 0.0) + g2;
    const double safe_slope = slope - noise.slope / 4;
    if (at_zero + t * safe_slope > 0) return false;
    if (far == 0) return true;
    const double at_far = bounds.at_far[block] + far_shift;
    return (t <= far ? at_zero + t * inverse_far * (at_far - at_zero) : at_far + (t - far) * safe_slope) <= 0;
  };
  const auto visit = [&](int block) {
    if (!blocks.prune || could_win(block)) leader.offer(block, values.ends(block, side.sign, leader.scratch()));
  };
  const int first = std::min(hint, blocks.count - 1);
  visit(first);
  for (int block = 0; block < blocks.count; ++block) {
    if (leader.value() == 0 && block >= leader.block()) break;  // no end is below 0, and later ones lose ties
    if (block != first) visit(block);
  }
  leader.report(best);
  if (leader.block() >= 0) hint = leader.block();
}

}  // namespace sphstab
