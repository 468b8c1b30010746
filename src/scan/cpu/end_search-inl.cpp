// The least critical stress, from the blocks whose bounds allow it.
#include <algorithm>
#include <bit>

#include "scan/cpu/block_search.hpp"

#include "scan/cpu/leader-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace sphstab::HWY_NAMESPACE {
namespace {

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

HWY_EXPORT(search_end_on_target);

void search_end(const BlockProblem& problem, const Noise& noise, double threshold, Candidate& best,
                int& hint) {
  HWY_DYNAMIC_DISPATCH(search_end_on_target)(problem, noise, threshold, best, hint);
}

}  // namespace sphstab
#endif
