#pragma once

#include "sample_screen.hpp"

namespace sphstab::SPHSTAB_SYSTEM {

/// About how many operations an answer takes.
SPHSTAB_DEVICE inline int answer_cost(const Ask& ask) {
  const int n = ask.variables(stiffness_matrix).count;
  const int order = ask.variables(ask.kind()).count * (ask.scheme.drifts() ? 2 : 1);
  const bool bisects =
      ask.quantity == Quantity::end || (ask.quantity == Quantity::step && ask.scheme.splits());
  const WaveProgram& program = ask.system().programs[ask.kind()];
  const double solve = ask.needs_roots() ? 40.0 * order * order * order * (bisects ? 40 : 1) : 30 * n * n;
  return 20 * ask.scheme.channels + 4 * (program.end - program.first) + static_cast<int>(lesser(solve, 1e9));
}

/// The reduction over k of a scheme that is not concave. The lanes whose samples fail a screen at the best
/// value so far solve them, in lock-step.
class SampleSolver {
 public:
  static constexpr int most_levels = warp_size;
  static constexpr int shared_bytes = most_levels * int{sizeof(Candidate)};

  SPHSTAB_DEVICE SampleSolver(Warp& warp, const DeviceTile& tile, const SlotTask& task, int64_t number)
      : warp_(warp),
        tile_(tile),
        task_(task),
        number_(number),
        ask_(ask_of(0)),
        screens_samples_(tile.prunes && SampleScreen::serves(ask_)),
        order_(SampleScreen::order(ask_)),
        axes_(ask_.variables(stiffness_matrix).axes),
        best_(warp.shared<Candidate>(most_levels)) {}

  SPHSTAB_DEVICE void run() {
    warp_.each([&](int lane) { best_[lane] = {}; });
    for (int turn = 0; turn < tile_.groups(); ++turn) visit(scrambled(turn, tile_.groups()) * warp_size);
    warp_.each([&](int lane) {
      if (lane >= task_.count) return;
      const Candidate best = best_[lane];
      tile_.best[task_.slot(tile_, lane)] = {best.value,
                                             best.found() ? tile_.first_sample + best.sample : -1};
    });
    warp_.work.bytes += task_.count * sizeof(Candidate);
  }

 private:
  [[nodiscard]] SPHSTAB_DEVICE Ask ask_of(int i) const {
    return ask_for_slot(tile_.scheme, tile_.rows[task_.row].constants, tile_.criterion(), tile_.slots,
                        &tile_.levels[0], static_cast<int>(task_.slot(tile_, i) % tile_.slots.count()));
  }

  SPHSTAB_DEVICE void visit(int first) {
    const int held = tile_.samples - first;
    if (screens_samples_) fill_screens(first, held);
    for (int i = 0; i < task_.count; ++i) {
      const uint32_t suspects = suspects_among(first, held, i);
      if (suspects != 0) solve(first, suspects, i);
    }
  }

  SPHSTAB_SEARCH_OUTLINED void fill_screens(int first, int held) {
    warp_.each([&](int lane) {
      LaneWorkspace work(tile_.scheme, tile_.scratch.of(number_, lane));
      load_sample(tile_, task_.row, first + (lane < held ? lane : held - 1), work);
      screens_[lane].fill(ask_, work);
    });
    warp_.work.add<double>(0, 8 * (tile_.scheme.channels + 1),
                           40 * axes_ * axes_ * axes_ + (axes_ + 1) * order_ * order_ * order_ * order_ / 2);
  }

  SPHSTAB_SEARCH_OUTLINED uint32_t suspects_among(int first, int held, int i) {
    if (!screens_samples_) return held < warp_size ? (1U << held) - 1 : ~0U;
    const Candidate best = best_[i];
    const int cost = order_ == 0 ? 4 + 8 * axes_ * axes_ : order_ * (2 * order_ + 2 * axes_ + 5);
    if (task_.is_end) {
      warp_.work.add<double>(1, 0, cost);
      return warp_.vote(
          [&](int lane) { return lane < held && may_end_sooner(screens_[lane], best, first + lane); });
    }
    const Question question =
        map_question(tile_.scheme, task_.goal == tile_.slots.frequency_goal(), order_ == 0,
                     task_.stress(tile_, i), best.found() ? -best.value : 0, tile_.rows[task_.row].map_noise);
    if (order_ == 0) {
      warp_.work.add<float>(1, 0, 4 + 14 * axes_ * axes_);
      if (warp_.vote([&](int lane) { return !screens_[lane].surely_passes(question); }) == 0) return 0;
    }
    warp_.work.add<double>(1, 0, cost);
    return warp_.vote([&](int lane) { return lane < held && !screens_[lane].passes(question); });
  }

  [[nodiscard]] SPHSTAB_DEVICE bool may_end_sooner(const SampleScreen& screen, const Candidate& best,
                                                   int sample) const {
    const bool wins_ties = sample < best.sample;
    if (best.value == unstable_at_zero && !wins_ties) return false;
    return !ask_about_end(tile_.scheme, order_ == 0, task_.side, tile_.criterion(),
                          tile_.rows[task_.row].constants.noise, best.value, wins_ties,
                          [&](const Question& question) { return screen.passes(question); });
  }

  SPHSTAB_SEARCH_OUTLINED void solve(int first, uint32_t lanes, int i) {
    Ask ask = ask_of(i);
    if (tile_.prunes) ask.to_beat = best_[i].value;
    const Candidate found = warp_.least([&](int lane) {
      if ((lanes >> lane & 1) == 0) return Candidate{};
      const int sample = first + lane;
      LaneWorkspace work(tile_.scheme, tile_.scratch.of(number_, lane));
      load_sample(tile_, task_.row, sample, work);
      if (!task_.is_end) work.waves.k2 = tile_.map_k2;
      return Candidate{work.answer(ask, task_.is_end ? 0 : task_.stress(tile_, i)), sample};
    });
    warp_.work.add<double>(1, 8 * tile_.scheme.channels, answer_cost(ask));
    once(warp_, [&] { best_[i].offer(found); });
  }

  Warp& warp_;
  const DeviceTile& tile_;
  const SlotTask& task_;
  int64_t number_;
  Ask ask_;  ///< of its first slot
  bool screens_samples_;
  int order_;
  int axes_;
  DeviceSpan<Candidate> best_;  ///< [level], with samples counted within the segment
  Lanes<SampleScreen> screens_;
};

/// A task is a `SlotTask`.
struct SolveSlots {
  DeviceTile tile;

  SPHSTAB_DEVICE void operator()(Warp& warp, int64_t number) const {
    const SlotTask task = SlotTask::numbered(tile, number, SampleSolver::most_levels);
    if (task.count > 0) SampleSolver(warp, tile, task, number).run();
  }
};

}  // namespace sphstab::SPHSTAB_SYSTEM
