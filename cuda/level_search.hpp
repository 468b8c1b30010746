#pragma once

#include "survey_kernels.hpp"

namespace sphstab::SPHSTAB_SYSTEM {

/// Finds the least value at each of a task's levels, from the farthest inwards. The lowest eigenvalue is
/// concave in ℜ, so a group lies above the chord from ℜ = 0 to the level at which it was last evaluated. Only
/// groups whose chord dips below the best so far are evaluated again, and that tightens their chord.
///
/// In single precision it finds no value, but leaves each sample that may have the least.
template <class T, int Dim, int N>
class LevelSearch {
 public:
  SPHSTAB_DEVICE LevelSearch(Warp& warp, const RowView<T, Dim>& view, const SlotTask& task, int first_axis)
      : warp_(warp),
        view_(view),
        task_(task),
        first_axis_(first_axis),
        highest_(task.goal == polarisations(Dim)),
        starts_(warp.shared<T>(view.groups())),
        slopes_(warp.shared<T>(view.groups())) {}

  SPHSTAB_DEVICE void run() {
    const DeviceTile& tile = view_.tile;
    const Noise noise = tile.rows[view_.row].map_noise;
    int favourite = draw_chords();
    for (int i = 0; i < task_.count; ++i) {
      const double stress = task_.stress(tile, i);
      stress_ = static_cast<T>(stress);
      slack_ = static_cast<T>(2 * noise.slack(stress));
      bar_ = static_cast<T>(-noise.at(stress));
      const T ceiling = bar_ + slack_;
      sample_ = winner_ = -1;
      T lowest = huge<T>;
      int first_seen = view_.groups();
      int last_seen = -1;
      const int tried = favourite;
      // The last level's best group comes first, since it sets a high bar.
      for_each_passing(
          warp_, -1, view_.groups(),
          [&](int turn) { return turn != tried && may_win(turn < 0 ? tried : turn); },
          [&](int turn) {
            const int group = turn < 0 ? tried : turn;
            if (const T least = offer(group); least < lowest) lowest = least, favourite = group;
            first_seen = group < first_seen ? group : first_seen;
            last_seen = group > last_seen ? group : last_seen;
          });
      warp_.work.add<T>(0, 0, 3 * (view_.groups() / warp_size + 1));
      if constexpr (is_single<T>) {
        for_each_passing(
            warp_, first_seen, last_seen + 1, [&](int group) { return may_win(group); },
            [&](int group) { leave(group); });
      } else if (sample_ >= 0) {
        once(warp_, [&] { tile.best[task_.slot(tile, i)] = {bar_, tile.first_sample + sample_}; });
      }
      if (tile.prunes && !highest_ && lowest > ceiling)
        return;  // nothing grows here, so nothing does nearer 0
    }
  }

 private:
  /// The chord's own rounding is taken off it.
  SPHSTAB_DEVICE void set_slope(int group, T value, T size) const {
    const T slope = (value - 4 * unit<T> * magnitude(starts_[group]) - starts_[group]) / size;
    slopes_[group] = size > 0 ? slope - 8 * unit<T> * magnitude(slope) : T(0);
  }

  /// Gives the group that is lowest at the farthest level.
  SPHSTAB_DEVICE int draw_chords() {
    const auto far = static_cast<T>(magnitude(view_.tile.farthest(task_.side)));
    Lanes<Candidate> lowest;
    warp_.each([&](int lane) {
      lowest[lane] = {huge<double>, 0};
      for (int group = lane; group < view_.groups(); group += warp_size) {
        const T start = view_.bound(task_.goal, at_zero, group);
        const T end = view_.bound(task_.goal, at_far + task_.side, group);
        starts_[group] = start - 4 * unit<T> * magnitude(start);
        set_slope(group, end, far);
        lowest[lane].offer({end, group});
      }
    });
    const int64_t turns = view_.groups() / warp_size + 1;
    warp_.work.add<T>(0, turns * 2 * sizeof(T), turns * 20);
    return static_cast<int>(warp_.least([&](int lane) { return lowest[lane]; }).sample);
  }

  [[nodiscard]] SPHSTAB_DEVICE bool may_win(int group) const {
    return !view_.tile.prunes ||
           !(mul_add(magnitude(stress_), slopes_[group], starts_[group]) > bar_ + slack_);
  }

  SPHSTAB_DEVICE void evaluate(int group) {
    warp_.each([&](int lane) {
      values_[lane] =
          enclose(view_.template load<N>(first_axis_, group * warp_size + lane), stress_, highest_);
    });
    warp_.work.add<T>(1, BoundedPencil<T, N>::entries * sizeof(T), eigenvalue_cost<T>(N) + 2);
  }

  /// Lowers the bar if it can, and gives a lower bound on the group.
  SPHSTAB_DEVICE T offer(int group) {
    evaluate(group);
    const T least = warp_.least([&](int lane) { return values_[lane].lowest; });
    once(warp_, [&] { set_slope(group, least, magnitude(stress_)); });
    if constexpr (is_single<T>) {
      if (const T most = warp_.least([&](int lane) { return values_[lane].highest; }); most < bar_) {
        bar_ = most, winner_ = group;
        warp_.each([&](int lane) { winning_[lane] = values_[lane].lowest; });
      }
    } else if (least <= bar_) {
      const uint32_t ties = warp_.vote([&](int lane) { return values_[lane].lowest == least; });
      const int sample = view_.sample(group * warp_size + Warp::lowest_bit(ties));
      if (least < bar_ || sample < sample_) bar_ = least, sample_ = sample;
    }
    return least;
  }

  /// A group that single precision can hardly resolve is left whole, and not looked at again.
  SPHSTAB_DEVICE void leave(int group) {
    if (group != winner_) evaluate(group);
    const uint32_t bits = warp_.vote([&](int lane) {
      return !((group == winner_ ? winning_[lane] : values_[lane].lowest) > bar_ + slack_);
    });
    const bool whole = group != winner_ && Warp::count_bits(bits) > 3 * warp_size / 4;
    once(warp_, [&] {
      Warp::set_bits(view_.tile.left[view_.row * view_.tile.groups() + group], whole ? ~0U : bits);
      if (whole) starts_[group] = huge<T>, slopes_[group] = 0;
    });
    warp_.work.bytes += 8;
  }

  Warp& warp_;
  const RowView<T, Dim>& view_;
  const SlotTask& task_;
  int first_axis_;
  bool highest_;
  DeviceSpan<T> starts_, slopes_;  ///< [group], of the chords

  // Of the level in hand.
  T stress_ = 0;
  T slack_ = 0;
  T bar_ = 0;  ///< some sample is no higher, or it is the ceiling that noise sets
  int sample_ = -1;
  int winner_ = -1;
  Lanes<Extremes<T>> values_;
  Lanes<T> winning_;
};

}  // namespace sphstab::SPHSTAB_SYSTEM
