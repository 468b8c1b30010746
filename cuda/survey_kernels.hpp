// The pass over every place of a concave scheme.
#pragma once

#include "enclosures.hpp"

namespace sphstab::SPHSTAB_SYSTEM {

/// What is bounded from below in each group: the value at ℜ = 0, and on each side the farthest value and the
/// slope in |ℜ|.
constexpr int at_zero = 0;
constexpr int at_far = 1;
constexpr int at_slope = at_far + 2;
constexpr int quantities = at_slope + 2;

/// One row's places in one precision.
template <class T, int Dim>
struct RowView {
  static constexpr int entries = BoundedPencil<T, Dim>::entries;
  static constexpr int bounds = (polarisations(Dim) + 1) * quantities;

  const DeviceTile& tile;
  int64_t row;
  int places = is_single<T> ? tile.samples : tile.listed_count[row];

  [[nodiscard]] SPHSTAB_DEVICE int groups() const { return (places + warp_size - 1) / warp_size; }

  /// The last place fills its group.
  [[nodiscard]] SPHSTAB_DEVICE int position(int place) const {
    const int held = place < places ? place : places - 1;
    return is_single<T> ? held : tile.listed[row * tile.padded + held];
  }

  [[nodiscard]] SPHSTAB_DEVICE int sample(int place) const { return tile.order[position(place)]; }

  [[nodiscard]] SPHSTAB_DEVICE T& value(int entry, int place) const {
    return tile.in<T>().values[(row * entries + entry) * tile.padded + place];
  }

  [[nodiscard]] SPHSTAB_DEVICE T& bound(int goal, int quantity, int group) const {
    return tile.in<T>().bounds[(row * bounds + goal * quantities + quantity) * tile.groups() + group];
  }

  SPHSTAB_DEVICE void store(int place, const BoundedPencil<T, Dim>& sample) const {
    SPHSTAB_UNROLL for (int i = 0; i < Dim; ++i) value(i, place) = sample.pencil.a[i];
    SPHSTAB_UNROLL for (int e = 0; e < triangle_of<Dim>; ++e) value(Dim + e, place) =
        sample.pencil.b.entry[e];
    if constexpr (is_single<T>) {
      value(entries - 2, place) = sample.constant;
      value(entries - 1, place) = sample.slope;
    }
  }

  /// The diagonal block of size N from axis `first`.
  template <int N>
  [[nodiscard]] SPHSTAB_DEVICE BoundedPencil<T, N> load(int first, int place) const {
    BoundedPencil<T, N> sample{};
    SPHSTAB_UNROLL for (int i = 0; i < N; ++i) {
      sample.pencil.a[i] = value(first + i, place);
      SPHSTAB_UNROLL for (int j = 0; j <= i; ++j) sample.pencil.b(i, j) =
          value(Dim + triangle(first + i) + first + j, place);
    }
    if constexpr (is_single<T>) {
      sample.constant = value(entries - 2, place);
      sample.slope = value(entries - 1, place);
    }
    return sample;
  }
};

/// Finishes the sums, keeps the pencils, and bounds each group. A task is some groups of a row.
template <class T, int Dim>
struct SurveyGroups {
  using View = RowView<T, Dim>;
  static constexpr int groups_in_task = 4;
  static constexpr int stride = warp_size + 1;  ///< so that the lanes read from different banks
  static constexpr int shared_bytes = (View::bounds * stride * int{sizeof(T)} + 7) / 8 * 8;
  static constexpr int frequency = polarisations(Dim);

  DeviceTile tile;

  [[nodiscard]] constexpr int tasks_in_row() const { return (tile.groups() - 1) / groups_in_task + 1; }

  SPHSTAB_DEVICE void operator()(Warp& warp, int64_t task) const {
    const View view{tile, task / tasks_in_row()};
    const DeviceSpan<T> scratch = warp.shared<T>(View::bounds * stride);
    const auto first = static_cast<int>(task % tasks_in_row()) * groups_in_task;
    for (int group = first; group < first + groups_in_task && group < view.groups(); ++group) {
      Lanes<bool> faint;
      warp.each([&](int lane) {
        faint[lane] = survey(view, group * warp_size + lane, [&](int goal, int quantity, T value) {
          scratch[(goal * quantities + quantity) * stride + lane] = value;
        });
      });
      // A group that single precision cannot resolve is left whole, and no search looks at it.
      const bool whole = is_single<T> && warp.vote([&](int lane) { return faint[lane]; }) == ~0U;
      warp.each([&](int lane) {
        if (is_single<T> && lane == 0) tile.left[view.row * tile.groups() + group] = whole ? ~0U : 0;
        if (lane >= View::bounds) return;
        T least = scratch[lane * stride];
        for (int other = 1; other < warp_size; ++other) least = lesser(least, scratch[lane * stride + other]);
        view.bound(0, lane, group) = whole ? huge<T> : least;
      });
      count(warp, tile.rows[view.row].shape.width);
    }
  }

 private:
  SPHSTAB_DEVICE void count(Warp& warp, int columns) const {
    const int sides =
        static_cast<int>(tile.farthest(tension) != 0) + static_cast<int>(tile.farthest(compression) != 0);
    const int side_cost =
        eigenvalue_cost<T>(Dim) + (Dim > 1 ? eigenvalue_cost<T>(1) + eigenvalue_cost<T>(Dim - 1) : 0);
    warp.work.add<T>(sides * (frequency + 1), View::entries * sizeof(T) + (is_single<T> ? 0 : 2),
                     pencil_cost<T>(Dim, columns) + sides * side_cost + 6 * Dim * Dim + View::bounds);
    warp.work.bytes += (View::bounds + columns) * sizeof(T);
  }

  /// Gives whether the sample's lowest ω² is within its error of 0 at the farthest stress of a side.
  template <class Note>
  SPHSTAB_DEVICE bool survey(const View& view, int place, const Note& note) const {
    const int sample = view.sample(place);
    const BoundedPencil<T, Dim> whole = pencil_of<T, Dim>(tile, view.row, sample);
    view.store(place, whole);
    // An end needs a slope below the noise. Single precision knows nothing so small.
    const T allowance =
        is_single<T> ? -whole.slope
                     : static_cast<T>(tile.rows[view.row].constants.noise.within(tile.k2[sample]).slope / 2);
    const bool faint = survey_goal(all_modes, whole, allowance, note);
    if constexpr (Dim > 1) {
      survey_goal(longitudinal, whole.template block<longitudinal>(), allowance, note);
      survey_goal(transverse, whole.template block<transverse>(), allowance, note);
    }
    return faint;
  }

  /// That of all modes gives the highest frequency too.
  template <int N, class Note>
  SPHSTAB_DEVICE bool survey_goal(int goal, const BoundedPencil<T, N>& sample, T allowance,
                                  const Note& note) const {
    const auto defined = [](T bound) { return bound > -huge<T> ? bound : -huge<T>; };
    const T a2 = dot(sample.pencil.a, sample.pencil.a);
    const Extremes<T> slopes = enclosure(sample.pencil.b);
    note(goal, at_zero, N == 1 ? greater(defined(a2 - sample.constant), T(0)) : T(0));
    note(goal, at_slope + tension, defined(allowance - slopes.highest));
    note(goal, at_slope + compression, defined(allowance + slopes.lowest));
    if constexpr (N == Dim) note(frequency, at_zero, defined(-a2 - sample.constant));
    bool faint = false;
    for (int side = 0; side < 2; ++side) {
      const auto stress = static_cast<T>(tile.farthest(side));
      Extremes<T> least{-huge<T>, -huge<T>};
      if (tile.farthest(side) != 0) {
        const Symmetric<T, N> d = dynamical_matrix(sample.pencil, stress);
        const Extremes<T> omega2 = extremes(d);
        faint = faint || magnitude(omega2.lowest) < sample.margin(stress);
        least.lowest = bound_on(d, T(1), omega2.lowest, sample.margin(stress), T(-1));
        if constexpr (N == Dim)
          least.highest = bound_on(d, T(-1), -omega2.highest, sample.margin(stress), T(-1));
      }
      note(goal, at_far + side, least.lowest);
      if constexpr (N == Dim) {
        note(frequency, at_far + side, least.highest);
        note(frequency, at_slope + side, T(0));
      }
    }
    return faint;
  }
};

/// Lists the samples that are left, or without pruning all. A task is a row, and each lane takes a stretch of
/// it.
struct ListSamples {
  static constexpr int shared_bytes = warp_size * int{sizeof(int)};

  DeviceTile tile;

  SPHSTAB_DEVICE void operator()(Warp& warp, int64_t row) const {
    const DeviceSpan<int> totals = warp.shared<int>(warp_size);
    const int stretch = (tile.groups() - 1) / warp_size + 1;
    const auto left_in = [&](int group) {
      const int held = tile.samples - group * warp_size;
      if (held <= 0) return 0U;
      return (tile.prunes ? tile.left[row * tile.groups() + group] : ~0U) &
             (held < warp_size ? (1U << held) - 1 : ~0U);
    };
    warp.each([&](int lane) {
      totals[lane] = 0;
      for (int i = 0; i < stretch; ++i) totals[lane] += Warp::count_bits(left_in(lane * stretch + i));
    });
    warp.each([&](int lane) {
      int place = 0;
      for (int before = 0; before < lane; ++before) place += totals[before];
      for (int group = lane * stretch; group < (lane + 1) * stretch; ++group) {
        for (uint32_t bits = left_in(group); bits != 0; bits &= bits - 1)
          tile.listed[row * tile.padded + place++] =
              static_cast<uint16_t>(group * warp_size + Warp::lowest_bit(bits));
      }
      if (lane == warp_size - 1) tile.listed_count[row] = place;
    });
    warp.work.bytes += 8 * tile.groups() + 2 * tile.listed_count[row];
  }
};

}  // namespace sphstab::SPHSTAB_SYSTEM
