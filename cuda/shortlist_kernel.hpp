#pragma once

#include "sample_screen.hpp"

namespace sphstab::SPHSTAB_SYSTEM {

/// Screens a scheme that is not concave. A first sweep finds a bar for each slot, by bisecting on the
/// screen's own questions wherever a sample fails the bar so far. A second lists the samples that fail the
/// final bar, which the host then solves. The host checks the bar too, so a wrong one costs only time.
///
/// Many samples can share an end, since it may be 0, or the low side of a bracket. Only the first are listed.
class ShortlistSearch {
 public:
  static constexpr int most_levels = warp_size;
  static constexpr int words = Segment::largest / warp_size / 32;
  static constexpr int shared_bytes = most_levels * int{sizeof(double)} + words * int{sizeof(uint32_t)};

  SPHSTAB_DEVICE ShortlistSearch(Warp& warp, const DeviceTile& tile, const SlotTask& task)
      : warp_(warp),
        tile_(tile),
        task_(task),
        order_(SampleScreen::order(tile, task)),
        axes_(SampleScreen::axes(tile, task)),
        bars_(warp.shared<double>(most_levels)),
        failed_(warp.shared<uint32_t>(words)) {}

  SPHSTAB_DEVICE void run() {
    warp_.each([&](int lane) {
      bars_[lane] = task_.is_end ? infinity : 0;
      for (int word = lane; word < words; word += warp_size) failed_[word] = 0;
    });
    for (int sweep = 0; sweep < 2; ++sweep) {
      for (int turn = 0; turn < tile_.groups(); ++turn) {
        const int group = sweep == 0 ? scrambled(turn, tile_.groups()) : turn;
        if (sweep == 0 || (failed_[group / 32] >> group % 32 & 1) != 0) visit(group, sweep == 1);
      }
      warp_.each([&](int lane) {
        if (sweep == 0 && lane < task_.count) tile_.shortlists[task_.slot(tile_, lane)] = {bars_[lane]};
      });
    }
    warp_.work.bytes += task_.count * sizeof(Shortlist);
  }

 private:
  static constexpr int halvings = 30;

  struct Bar {
    double value;
    double tied_to;  ///< for an end, the |ℜ| up to which a sample that fails may share it
  };

  SPHSTAB_DEVICE void visit(int group, bool listing) {
    const int held = tile_.samples - group * warp_size;
    warp_.each([&](int lane) {
      screens_[lane].fill(tile_, task_, group * warp_size + (lane < held ? lane : held - 1));
    });
    warp_.work.add<double>(0, 8 * (tile_.scheme.channels() + 1),
                           40 * axes_ * axes_ * axes_ + (axes_ + 1) * order_ * order_ * order_ * order_ / 2);
    for (int i = 0; i < task_.count; ++i) {
      if (order_ == 0 && !task_.is_end) {
        warp_.work.add<float>(1, 0, 4 + 14 * axes_ * axes_);
        const Question question = question_for_map(i, bars_[i]);
        if (warp_.vote([&](int lane) { return !screens_[lane].surely_passes(question); }) == 0) continue;
      }
      const auto failing = [&](double bar, bool ties) {
        count_tests(bar, 1);
        return warp_.vote(
            [&](int lane) { return lane < held && !passes(screens_[lane], i, bar, ties, false); });
      };
      const uint32_t suspects = failing(task_.is_end ? tied_to_ : bars_[i], order_ == 0);
      if (suspects == 0) continue;
      const uint32_t better =
          !task_.is_end ? suspects : (bars_[0] == unstable_at_zero ? 0 : failing(bars_[0], false));
      once(warp_, [&] {
        failed_[group / 32] |= 1U << group % 32;
        if (listing) append(tile_.shortlists[task_.slot(tile_, i)], group, suspects | better, better);
      });
      if (!listing && better != 0) lower_bar(i, better);
    }
  }

  SPHSTAB_DEVICE void lower_bar(int i, uint32_t lanes) {
    Lanes<Bar> own;
    warp_.each([&](int lane) {
      own[lane] = (lanes >> lane & 1) != 0 ? own_bar(screens_[lane], i) : Bar{infinity, infinity};
    });
    const double bar = warp_.least([&](int lane) { return own[lane].value; });
    tied_to_ = lesser(tied_to_, warp_.least([&](int lane) { return own[lane].tied_to; }));
    count_tests(bar, task_.is_end && bar <= 0 && order_ == 0 ? 2 : halvings);
    once(warp_, [&] { bars_[i] = lesser(bars_[i], bar); });
  }

  SPHSTAB_DEVICE static void append(Shortlist& list, int group, uint32_t bits, uint32_t better) {
    for (; bits != 0 && list.count <= Shortlist::capacity; bits &= bits - 1) {
      const int sample = group * warp_size + Warp::lowest_bit(bits);
      if ((better >> sample % warp_size & 1) == 0 && list.count >= Shortlist::most_ties) {
        list.first_unlisted = sample < list.first_unlisted ? sample : list.first_unlisted;
      } else if (list.count++ < Shortlist::capacity) {
        list.samples[list.count - 1] = static_cast<uint16_t>(sample);
      }
    }
  }

  SPHSTAB_DEVICE void count_tests(double bar, int tests) {
    int questions = 1;
    while (task_.is_end && order_ > 0 && questions <= tile_.ladder.size() &&
           tile_.ladder[questions - 1] <= bar)
      ++questions;
    warp_.work.add<double>(
        tests * questions, 0,
        tests * questions * (order_ == 0 ? 4 + 8 * axes_ * axes_ : order_ * (2 * order_ + 2 * axes_ + 5)));
  }

  [[nodiscard]] SPHSTAB_DEVICE Question question_for_map(int i, double bar) const {
    return map_question(task_.goal == tile_.slots.frequency_goal(), order_ == 0, task_.stress(tile_, i), -bar,
                        tile_.rows[task_.row].map_noise);
  }

  [[nodiscard]] SPHSTAB_DEVICE bool passes(const SampleScreen& screen, int i, double bar, bool ties,
                                           bool lenient) const {
    if (!task_.is_end) return screen.passes(question_for_map(i, bar), lenient);
    const Criterion criterion{tile_.threshold, &tile_.ladder[0], static_cast<int>(tile_.ladder.size())};
    return ask_about_end(tile_.scheme, order_ == 0, task_.side, criterion,
                         tile_.rows[task_.row].constants.noise, bar, ties,
                         [&](const Question& question) { return screen.passes(question, lenient); });
  }

  /// The bracket that the solver will find, if the screen agrees with it at each step.
  [[nodiscard]] SPHSTAB_DEVICE Bar own_bracket(const SampleScreen& screen) const {
    Bar bracket{0, infinity};
    for (int rung = 0; bracket.tied_to - bracket.value > bracket_width(bracket.value);) {
      if (bracket.tied_to == infinity && rung == tile_.ladder.size()) return {infinity, infinity};
      const double t =
          bracket.tied_to == infinity ? tile_.ladder[rung++] : (bracket.value + bracket.tied_to) / 2;
      (passes(screen, 0, t, false, true) ? bracket.value : bracket.tied_to) = t;
    }
    return bracket;
  }

  /// A value that this sample reaches, with room for the screen's own margins.
  [[nodiscard]] SPHSTAB_DEVICE Bar own_bar(const SampleScreen& screen, int i) const {
    if (task_.is_end) {
      if (!passes(screen, i, 0, false, true)) return {unstable_at_zero, unstable_at_zero};
      if (order_ > 0) return own_bracket(screen);
      if (!passes(screen, i, 0, true, true)) return {0, 0};
    }
    const double sign = task_.is_end ? 1 : -1;
    double fails = task_.is_end ? lesser(greater(bars_[i], 1e-25), 1e25) : greater(-bars_[i], 1e-40);
    double holds = task_.is_end ? 1e-25 : 1e20;
    for (int halving = 0; halving < halvings; ++halving) {
      const double middle = root(fails * holds);
      (passes(screen, i, sign * middle, false, true) ? holds : fails) = middle;
    }
    const double room = order_ == 0 ? 1e-5 : 2e-4;
    const double end = fails > 1e24 ? infinity : fails * (1 + room);
    if (task_.is_end) return {end, end};
    return {
        lesser(4 * tile_.rows[task_.row].map_noise.slack(task_.stress(tile_, i)) - fails * (1 - room), 0.0),
        0};
  }

  Warp& warp_;
  const DeviceTile& tile_;
  const SlotTask& task_;
  int order_;
  int axes_;
  DeviceSpan<double> bars_;
  DeviceSpan<uint32_t> failed_;  ///< a bit for each group
  double tied_to_ = infinity;
  Lanes<SampleScreen> screens_;
};

/// A task is a `SlotTask`.
struct MakeShortlists {
  DeviceTile tile;

  SPHSTAB_DEVICE void operator()(Warp& warp, int64_t number) const {
    const SlotTask task = SlotTask::numbered(tile, number, ShortlistSearch::most_levels);
    if (task.count > 0) ShortlistSearch(warp, tile, task).run();
  }
};

}  // namespace sphstab::SPHSTAB_SYSTEM
