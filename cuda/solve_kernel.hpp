#pragma once

#include "sample_screen.hpp"

namespace sphstab::SPHSTAB_SYSTEM {

/// Answers an ask about one wave. `memory` is the lane's part of its warp's scratch.
template <class Channels>
SPHSTAB_SEARCH_OUTLINED double answer_wave(const Ask& ask, const Waves<double, Channels>& wave, double stress,
                                           double* memory) {
  Confined<double> confined;
  confine(ask, wave, confined);
  double value = 0;
  with_answer<warp_size>(ask, memory, [&](const auto& answer) { value = answer(confined, stress); });
  return value;
}

/// About what that takes.
SPHSTAB_DEVICE inline int answer_cost(const Ask& ask) {
  const int n = block_size(ask.scheme.dim, ask.polarisation);
  const int order = ask.frequency ? n : order_of_roots(ask.scheme) * n / ask.scheme.dim;
  const bool bisects =
      ask.quantity == Quantity::end || (ask.quantity == Quantity::step && ask.scheme.splits());
  return 20 * ask.scheme.channels() +
         (ask.needs_roots() ? 40 * order * order * order * (bisects ? 40 : 1) : 30 * n * n);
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
        screens_samples_(tile.prunes &&
                         (task.goal == tile.slots.frequency_goal() || device_screens(tile.scheme))),
        order_(SampleScreen::order(tile, task)),
        axes_(SampleScreen::axes(tile, task)),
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
  SPHSTAB_DEVICE void visit(int first) {
    const int held = tile_.samples - first;
    if (screens_samples_) fill_screens(first, held);
    for (int i = 0; i < task_.count; ++i) {
      const uint32_t suspects = suspects_among(first, held, i);
      if (suspects != 0) solve(first, suspects, i);
    }
  }

  SPHSTAB_SEARCH_OUTLINED void fill_screens(int first, int held) {
    warp_.each([&](int lane) { screens_[lane].fill(tile_, task_, first + (lane < held ? lane : held - 1)); });
    warp_.work.add<double>(0, 8 * (tile_.scheme.channels() + 1),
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
    Ask ask = ask_for_slot(tile_.scheme, tile_.rows[task_.row].constants, tile_.criterion(), tile_.slots,
                           &tile_.levels[0], static_cast<int>(task_.slot(tile_, i) % tile_.slots.count()));
    if (tile_.prunes) ask.to_beat = best_[i].value;
    const Candidate found = warp_.least([&](int lane) {
      if ((lanes >> lane & 1) == 0) return Candidate{};
      const int sample = first + lane;
      const Waves<double, StoredSums> wave{{tile_, task_.row, sample},
                                           tile_.direction(sample),
                                           task_.is_end ? tile_.k2[sample] : tile_.map_k2};
      const double stress = task_.is_end ? 0 : task_.stress(tile_, i);
      return Candidate{answer_wave(ask, wave, stress, tile_.scratch.of(number_, lane)), sample};
    });
    warp_.work.add<double>(1, 8 * tile_.scheme.channels(), answer_cost(ask));
    once(warp_, [&] { best_[i].offer(found); });
  }

  Warp& warp_;
  const DeviceTile& tile_;
  const SlotTask& task_;
  int64_t number_;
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
