#pragma once

#include "survey_kernels.hpp"

namespace sphstab::SPHSTAB_SYSTEM {

/// Finds the least value at each of a task's levels, from the farthest inwards. The lowest eigenvalue is
/// concave in ℜ, so a group lies above the chord from ℜ = 0 to the level at which it was last evaluated. Only
/// groups whose chord dips below the best so far are evaluated again, and that tightens their chord.
///
/// In single precision it finds no value, but leaves each sample that may have the least. Chords then bound
/// only the other samples.
template <class T, int Dim, int N>
class LevelSearch {
 public:
  SPHSTAB_DEVICE LevelSearch(Warp& warp, const RowView<T, Dim>& view, const SlotTask& task, int first_axis,
                             double* scratch)
      : warp_(warp),
        view_(view),
        task_(task),
        first_axis_(first_axis),
        highest_(task.goal == polarisations(Dim)),
        starts_(reinterpret_cast<T*>(scratch)),
        slopes_(starts_ + view.groups()) {}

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
      const int tried = favourite;
      // The last level's best group comes first, since it sets a high bar.
      for_each_passing(
          warp_, -1, view_.groups(), [&](int turn) { return turn < 0 || (turn != tried && may_win(turn)); },
          [&](int turn) {
            const int group = turn < 0 ? tried : turn;
            if (const T least = visit(group); least < lowest) {
              lowest = least;
              favourite = group;
            }
          });
      warp_.work.add<T>(0, 0, 3 * (view_.groups() / warp_size + 1));
      if (winner_ >= 0) {
        leave(winner_, winning_);
        favourite = winner_;
      }
      if (sample_ >= 0)
        once(warp_, [&] { tile.best[task_.slot(tile, i)] = {bar_, tile.first_sample + sample_}; });
      // If nothing grows here, nothing does nearer 0.
      if (tile.prunes && !highest_ && lowest > ceiling) return;
    }
  }

 private:
  /// It is lowered by more than its own rounding, and than that of its use.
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
        const T end = view_.bound(task_.goal, at_far + task_.side, group);
        const T start = view_.bound(task_.goal, at_zero, group);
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

  /// Gives a lower bound on the group.
  SPHSTAB_DEVICE T visit(int group) {
    warp_.each([&](int lane) {
      values_[lane] =
          enclose(view_.template load<N>(first_axis_, group * warp_size + lane), stress_, highest_);
    });
    warp_.work.add<T>(1, BoundedPencil<T, N>::entries * sizeof(T), eigenvalue_cost<T>(N) + 2);
    const T least = warp_.least([&](int lane) { return values_[lane].lowest; });
    T rest = least;
    if (const uint32_t left = offer(group, least); left != 0)
      rest = warp_.least([&](int lane) { return (left >> lane & 1) != 0 ? huge<T> : values_[lane].lowest; });
    once(warp_, [&] { set_slope(group, rest, magnitude(stress_)); });
    return least;
  }

  /// Lowers the bar if it can, and gives the lanes that are left.
  SPHSTAB_DEVICE uint32_t offer(int group, T least) {
    if constexpr (is_single<T>) {
      Lanes<T> lows;
      warp_.each([&](int lane) { lows[lane] = values_[lane].lowest; });
      const T most = warp_.least([&](int lane) { return values_[lane].highest; });
      if (!(most < bar_)) return leave(group, lows);
      // A winner waits for the final bar, and the one that it beats is judged now.
      bar_ = most;
      if (winner_ >= 0) leave(winner_, winning_);
      winner_ = group;
      winning_ = lows;
    } else if (least <= bar_) {
      const auto sample = static_cast<int>(warp_.least([&](int lane) {
        return values_[lane].lowest == least ? static_cast<float>(view_.sample(group * warp_size + lane))
                                             : huge<float>;
      }));
      if (least < bar_ || sample < sample_) {
        bar_ = least;
        sample_ = sample;
      }
    }
    return 0;
  }

  SPHSTAB_DEVICE uint32_t leave(int group, Lanes<T>& lows) {
    const uint32_t bits = warp_.vote([&](int lane) { return !(lows[lane] > bar_ + slack_); });
    if (bits == 0) return 0;
    once(warp_, [&] { Warp::set_bits(view_.tile.left[view_.row * view_.tile.groups() + group], bits); });
    warp_.work.bytes += 8;
    return bits;
  }

  Warp& warp_;
  const RowView<T, Dim>& view_;
  const SlotTask& task_;
  int first_axis_;
  bool highest_;
  T *starts_, *slopes_;  ///< [group], of the chords. In shared memory they would leave few warps resident.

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
