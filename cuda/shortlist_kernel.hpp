#pragma once

#include "sample_screen.hpp"

namespace sphstab::SPHSTAB_SYSTEM {

/// Screens a scheme that is not concave. A first sweep finds a bar for each slot, by bisecting on the
/// screen's own questions wherever a sample fails the bar so far. A second lists the samples that fail the
/// final bar, which the host then solves. The host checks the bar too, so a wrong one costs only time.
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

  SPHSTAB_DEVICE void visit(int group, bool listing) {
    const int held = tile_.samples - group * warp_size;
    warp_.each([&](int lane) {
      screens_[lane].fill(tile_, task_, group * warp_size + (lane < held ? lane : held - 1));
    });
    const int n = SampleScreen::axes(tile_, task_);
    warp_.work.add<double>(0, 8 * (tile_.scheme.channels() + 1),
                           40 * n * n * n + (n + 1) * order_ * order_ * order_ * order_ / 2);
    for (int i = 0; i < task_.count; ++i) {
      const uint32_t failing =
          warp_.vote([&](int lane) { return lane < held && !passes(screens_[lane], i, bars_[i]); });
      count_tests(bars_[i], 1);
      if (failing == 0) continue;
      if (listing) {
        once(warp_, [&] { append(tile_.shortlists[task_.slot(tile_, i)], group, failing); });
        continue;
      }
      const double bar = warp_.least(
          [&](int lane) { return (failing >> lane & 1) != 0 ? own_bar(screens_[lane], i) : bars_[i]; });
      count_tests(bar, task_.is_end && bar <= 0 ? 2 : halvings);
      once(warp_, [&] {
        bars_[i] = lesser(bars_[i], bar);
        failed_[group / 32] |= 1U << group % 32;
      });
    }
  }

  SPHSTAB_DEVICE static void append(Shortlist& list, int group, uint32_t bits) {
    for (; bits != 0 && list.count <= Shortlist::capacity; bits &= bits - 1, ++list.count) {
      if (list.count < Shortlist::capacity)
        list.samples[list.count] = static_cast<uint16_t>(group * warp_size + Warp::lowest_bit(bits));
    }
  }

  SPHSTAB_DEVICE void count_tests(double bar, int tests) {
    int questions = 1;
    while (task_.is_end && order_ > 0 && questions <= tile_.ladder.size() &&
           tile_.ladder[questions - 1] <= bar)
      ++questions;
    const int n = SampleScreen::axes(tile_, task_);
    warp_.work.add<double>(
        tests * questions, 0,
        tests * questions * (order_ == 0 ? 4 + 8 * n * n : order_ * (2 * order_ + 2 * n + 5)));
  }

  [[nodiscard]] SPHSTAB_DEVICE bool passes(const SampleScreen& screen, int i, double bar) const {
    const DeviceRow& row = tile_.rows[task_.row];
    if (!task_.is_end)
      return screen.passes(map_question(task_.goal == tile_.slots.frequency_goal(), order_ == 0,
                                        task_.stress(tile_, i), -bar, row.map_noise));
    const Criterion criterion{tile_.threshold, &tile_.ladder[0], static_cast<int>(tile_.ladder.size())};
    return ask_about_end(tile_.scheme, order_ == 0, task_.side, criterion, row.constants.noise, bar, true,
                         [&](const Question& question) { return screen.passes(question); });
  }

  /// A value that this sample reaches, with room for the screen's own margins.
  [[nodiscard]] SPHSTAB_DEVICE double own_bar(const SampleScreen& screen, int i) const {
    for (int trial = 0; trial < 2 && task_.is_end; ++trial) {
      if (const double end = trial == 0 ? unstable_at_zero : 0; bars_[i] == end || !passes(screen, i, end))
        return end;
    }
    const double sign = task_.is_end ? 1 : -1;
    double fails = task_.is_end ? lesser(bars_[i], 1e25) : greater(-bars_[i], 1e-40);
    double holds = task_.is_end ? 1e-25 : 1e20;
    for (int halving = 0; halving < halvings; ++halving) {
      const double middle = root(fails * holds);
      (passes(screen, i, sign * middle) ? holds : fails) = middle;
    }
    const double room = order_ == 0 ? 1e-5 : 2e-4;
    if (task_.is_end)
      return fails > 1e24 ? infinity : fails * (1 + room) + (order_ == 0 ? 0 : 3 * bracket_width(fails));
    return lesser(4 * tile_.rows[task_.row].map_noise.slack(task_.stress(tile_, i)) - fails * (1 - room),
                  0.0);
  }

  Warp& warp_;
  const DeviceTile& tile_;
  const SlotTask& task_;
  int order_;
  DeviceSpan<double> bars_;
  DeviceSpan<uint32_t> failed_;  ///< a bit for each group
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
