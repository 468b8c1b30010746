// What the kernels are given, and how they share out a row.
#pragma once

#include "scan/plan/row_tensor.hpp"
#include "seam.hpp"

namespace sphstab::SPHSTAB_SYSTEM {

struct DeviceRow {
  TensorShape shape;
  RowConstants constants;
  Noise map_noise;
  int64_t tensor_at = 0;
};

/// The arrays that exist once for each precision. A *place* is a position in `order` in single precision,
/// and in double one of those that are left. A *group* is a warp's 32 places.
template <class T>
struct Precision {
  DeviceSpan<const T> inner_table, direction;
  DeviceSpan<T> coefficients;  ///< [row][run][column]
  DeviceSpan<T> values;        ///< [row][entry][place], so a warp's loads and stores coalesce
  DeviceSpan<T> bounds;        ///< [row][goal][quantity][group]
};

/// Some rows over one `Segment`. Their arrays have the widest row's strides.
struct DeviceTile {
  Scheme scheme;
  Slots slots;
  int first_compressed = 0;  ///< level
  bool prunes = true;
  double threshold = 0;
  double map_k2 = 0;
  DeviceSpan<const double> levels;

  int64_t first_sample = 0;
  int samples = 0;
  int padded = 0;
  int plane_count = 0;
  int inner_stride = 0;
  Index3 reach{};
  DeviceSpan<const Run> runs;
  DeviceSpan<const int> run_of;         ///< [sample]
  DeviceSpan<const uint16_t> order;     ///< the samples, so that each group is a compact patch of the zone
  DeviceSpan<const uint16_t> earliest;  ///< the least sample from each position in `order` on
  DeviceSpan<const double> plane_table, run_table, k2;

  DeviceSpan<const DeviceRow> rows;
  DeviceSpan<const ChannelPlace> channel_places;

  int plane_size = 0;
  int width = 0;
  DeviceSpan<const double> tensors;
  DeviceSpan<double> planes;  ///< [row][plane][q][column]
  Precision<float> single;
  Precision<double> exact;
  DeviceSpan<uint32_t> left;    ///< [row][group]: a bit for each sample that single precision cannot rule out
  DeviceSpan<uint16_t> listed;  ///< [row][place]: those positions, ascending
  DeviceSpan<int> listed_count;

  DeviceSpan<Work> tally;
  DeviceSpan<Candidate> best;  ///< [row][slot]
  Scratch scratch;             ///< for a search's chords

  [[nodiscard]] SPHSTAB_DEVICE Vec3 direction(int sample) const {
    Vec3 unit{};
    SPHSTAB_UNROLL for (int i = 0; i < 3; ++i) {
      if (scheme.dim > 1 && i < scheme.dim) unit[i] = exact.direction[int64_t{i} * padded + sample];
    }
    return unit;
  }

  [[nodiscard]] constexpr int groups() const { return (samples - 1) / warp_size + 1; }

  template <class T>
  [[nodiscard]] constexpr const Precision<T>& in() const {
    if constexpr (std::is_same_v<T, float>) {
      return single;
    } else {
      return exact;
    }
  }

  [[nodiscard]] constexpr int levels_on(int side) const {
    return side == tension ? first_compressed : slots.levels - first_compressed;
  }

  /// The levels of a side are counted from the farthest.
  [[nodiscard]] constexpr int level_at(int side, int i) const {
    return side == tension ? i : slots.levels - 1 - i;
  }

  [[nodiscard]] SPHSTAB_DEVICE double farthest(int side) const {
    return levels_on(side) > 0 ? levels[level_at(side, 0)] : 0;
  }
};

/// One warp's share of a row's slots: some levels of a goal on one side, or else that goal's end there.
struct SlotTask {
  int64_t row;
  int goal;
  int side;
  int first;  ///< level, from the farthest
  int count;  ///< of levels or ends; perhaps 0
  bool is_end;

  static constexpr int in_row(const Slots& slots, int most_levels) {
    return (slots.polarisations + 1) * 2 * ((slots.levels - 1) / most_levels + 2);
  }

  SPHSTAB_DEVICE static SlotTask numbered(const DeviceTile& tile, int64_t task, int most_levels) {
    const int tasks = in_row(tile.slots, most_levels);
    const auto place = static_cast<int>(task % tasks);
    const int goal = place / 2 % tile.slots.goals();
    const int part = place / 2 / tile.slots.goals();
    if (part == 0) return {task / tasks, goal, place % 2, 0, goal < tile.slots.polarisations ? 1 : 0, true};
    const int first = (part - 1) * most_levels;
    const int rest = tile.levels_on(place % 2) - first;
    return {task / tasks, goal, place % 2, first, rest < 0 ? 0 : (rest < most_levels ? rest : most_levels),
            false};
  }

  /// Among those of all rows.
  [[nodiscard]] SPHSTAB_DEVICE int64_t slot(const DeviceTile& tile, int i) const {
    return row * tile.slots.count() +
           (is_end ? tile.slots.end(goal, side) : tile.slots.map(goal, tile.level_at(side, first + i)));
  }

  [[nodiscard]] SPHSTAB_DEVICE double stress(const DeviceTile& tile, int i) const {
    return tile.levels[tile.level_at(side, first + i)];
  }
};

/// Visits groups in an order in which few of them set a new best. It starts with the first, which wins ties.
SPHSTAB_DEVICE inline int scrambled(int turn, int groups) {
  return static_cast<int>(turn * 1'000'003U % groups);
}

/// Runs `function` in one lane.
template <class Function>
SPHSTAB_DEVICE inline void once(const Warp& warp, const Function& function) {
  warp.each([&](int lane) {
    if (lane == 0) function();
  });
}

/// Calls visit(i) for each `first` ≤ i < `end` that passes a test which the visits may tighten.
template <class Test, class Visit>
SPHSTAB_DEVICE inline void for_each_passing(const Warp& warp, int first, int end, const Test& test,
                                            const Visit& visit) {
  for (int base = first; base < end; base += warp_size) {
    for (uint32_t bits = warp.vote([&](int lane) { return base + lane < end && test(base + lane); });
         bits != 0; bits &= bits - 1) {
      if (const int i = base + Warp::lowest_bit(bits); test(i)) visit(i);
    }
  }
}

}  // namespace sphstab::SPHSTAB_SYSTEM
