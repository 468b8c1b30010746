// Kernel bodies from the lattice sums to modes, and to candidates for the reduction over k.
#pragma once

#include "model/physics/modes.hpp"
#include "scan/plan/slots.hpp"
#include "sum_kernels.hpp"

namespace sphstab::SPHSTAB_SYSTEM {

constexpr int warp = 32;

/// Samples that a warp takes or skips together.
constexpr int group_size = 8 * warp;

/// One warp for each (task, part): every lane keeps the best of its samples in the part's groups.
/// A measure's task gives the value at a sample, and may rule out a whole group.
template <class Measure>
struct Sweep {
  Measure measure;
  int64_t first_task;
  int parts;
  int groups_in_part;
  int step;  ///< between the samples visited
  DeviceSpan<Candidate> candidates;

  SPHSTAB_DEVICE void operator()(int64_t i) const {
    const auto lane = static_cast<int>(i % warp);
    const auto part = static_cast<int>(i / warp % parts);
    const auto task = measure.task(first_task + i / warp / parts);
    const int samples = measure.tile.segment.count;
    Candidate best;
    for (int group = part * groups_in_part;
         group < (part + 1) * groups_in_part && group * group_size * step < samples; ++group) {
      if (measure.rules_out(task, group)) continue;
      for (int place = group * group_size + lane; place < (group + 1) * group_size && place * step < samples;
           place += warp) {
        best.offer(
            {measure.at(task, place * step, best.value), measure.tile.segment.first + int64_t{place} * step});
      }
    }
    candidates[i] = best;
  }
};

/// The diagonal block of size N, from axis `first`, of a stored pencil.
template <int N>
SPHSTAB_DEVICE inline Pencil<double, N> load_pencil(const DeviceTile& tile, int dim, int first, int64_t row,
                                                    int sample) {
  Pencil<double, N> pencil{};
  SPHSTAB_UNROLL for (int i = 0; i < N; ++i) {
    pencil.a[i] = tile.value(row, first + i, sample);
    SPHSTAB_UNROLL for (int j = 0; j <= i; ++j) pencil.b(i, j) =
        tile.value(row, dim + triangle(first + i) + first + j, sample);
  }
  return pencil;
}

/// The stresses at which every group is surveyed: the farthest in tension, 0, the farthest in compression.
constexpr int pivots = 3;

/// The lowest ω², or minus the highest. Tasks are (row, stress).
template <int N>
struct ExtremeMode {
  DeviceTile tile;
  int dim;
  int first;
  bool highest;
  DeviceSpan<const double> stresses;
  int stress_count;

  // Concavity puts a group above the chord between its pivots. It is skipped if that is above a value
  // which some sample is known to have. With no groups, nothing is skipped.
  int groups = 0;
  DeviceSpan<const double> pivot_stresses = {};
  DeviceSpan<const Candidate> at_pivots = {};  ///< [row][pivot][group]
  DeviceSpan<const Candidate> known = {};      ///< [row][stress]

  struct Task {
    int64_t row;
    double stress;
    double share;  ///< of the way from 0 to the pivot
    double limit;
  };

  [[nodiscard]] SPHSTAB_DEVICE Task task(int64_t index) const {
    Task task{index / stress_count, stresses[index % stress_count], 0, infinity};
    if (groups == 0) return task;
    const Noise& noise = tile.rows[task.row].map_noise;
    if (task.stress != 0) task.share = task.stress / pivot_stresses[task.stress < 0 ? 0 : 2];
    task.limit = lesser(known[index].value, -noise.at(task.stress)) + noise.slack(task.stress);
    return task;
  }

  [[nodiscard]] SPHSTAB_DEVICE bool rules_out(const Task& task, int group) const {
    if (groups == 0) return false;
    const double at_zero = at_pivots[(task.row * pivots + 1) * groups + group].value;
    const double at_far = at_pivots[(task.row * pivots + (task.stress < 0 ? 0 : 2)) * groups + group].value;
    return at_zero + task.share * (at_far - at_zero) > task.limit;
  }

  [[nodiscard]] SPHSTAB_DEVICE double at(const Task& task, int sample, double /*to_beat*/) const {
    const Extremes<double> omega2 =
        extremes(dynamical_matrix(load_pencil<N>(tile, dim, first, task.row, sample), task.stress));
    return highest ? -omega2.highest : omega2.lowest;
  }
};

/// A task that is a row and one of its stress levels or sides, with no group ruled out.
struct EveryGroup {
  struct Task {
    int64_t row;
    int which;
  };
  [[nodiscard]] SPHSTAB_DEVICE static Task split(int64_t index, int count) {
    return {index / count, static_cast<int>(index % count)};
  }
  [[nodiscard]] SPHSTAB_DEVICE static bool rules_out(const Task& /*task*/, int /*group*/) { return false; }
};

/// The closed-form critical |ℜ|. Tasks are (row, side).
template <int N>
struct CriticalEnd : EveryGroup {
  DeviceTile tile;
  int dim;
  int first;
  double threshold;

  [[nodiscard]] SPHSTAB_DEVICE Task task(int64_t index) const { return split(index, 2); }

  [[nodiscard]] SPHSTAB_DEVICE double at(const Task& task, int sample, double /*to_beat*/) const {
    return critical_magnitude(load_pencil<N>(tile, dim, first, task.row, sample), sign_of(task.which),
                              threshold, tile.rows[task.row].constants.noise, tile.segment.k2[sample]);
  }
};

SPHSTAB_DEVICE inline Motion load_motion(const DeviceTile& tile, const Scheme& scheme, int64_t row,
                                         int sample, int side) {
  Sums sums{};
  for (int c = 0; c < tile.entries; ++c) sums[c] = tile.value(row, c, sample);
  return motion_of(scheme, tile.rows[row].constants, sums, side);
}

/// Any goal or end of any scheme, from the plain sums. Tasks are (row, level) or, for ends, (row, side).
struct GeneralValue : EveryGroup {
  enum class Kind { growth, frequency, end };
  DeviceTile tile;
  Scheme scheme;
  Kind kind;
  int polarisation;
  DeviceSpan<const double> levels;
  int level_count;
  double threshold;
  DeviceSpan<const double> ladder;
  int rungs;

  [[nodiscard]] SPHSTAB_DEVICE Task task(int64_t index) const {
    return split(index, kind == Kind::end ? 2 : level_count);
  }

  [[nodiscard]] SPHSTAB_DEVICE double at(const Task& task, int sample, double to_beat) const {
    const DeviceRow& row = tile.rows[task.row];
    const double stress = kind == Kind::end ? sign_of(task.which) : levels[task.which];
    Vec3 direction{{1, 0, 0}};
    for (int i = 0; scheme.dim > 1 && i < scheme.dim; ++i)
      direction[i] = tile.segment.direction[int64_t{i} * tile.segment.padded + sample];
    Motion motion = load_motion(tile, scheme, task.row, sample, side_of(stress));
    confine(motion, direction, polarisation);
    if (kind == Kind::frequency) return -highest_omega2(motion, stress);
    if (kind == Kind::end)
      return critical_end(motion, task.which, {threshold, &ladder[0], rungs}, row.constants.noise,
                          tile.segment.k2[sample], to_beat);
    const double growth = growth_rate(motion, stress, row.map_noise, to_beat < 0 ? root(-to_beat) : 0);
    return growth > 0 ? -growth * growth : infinity;
  }
};

/// One thread for each (row, level, sample), from `first_cell` on.
struct AllModes {
  DeviceTile tile;
  Scheme scheme;
  DeviceSpan<const double> levels;
  int level_count;
  int64_t first_cell;
  DeviceSpan<Modes> modes;

  SPHSTAB_DEVICE void operator()(int64_t i) const {
    const auto sample = static_cast<int>((first_cell + i) % tile.segment.count);
    const int64_t line = (first_cell + i) / tile.segment.count;
    const int64_t row = line / level_count;
    const double stress = levels[line % level_count];
    modes[i] = modes_of(load_motion(tile, scheme, row, sample, side_of(stress)), stress,
                        tile.rows[row].constants.noise.within(tile.segment.k2[sample]));
  }
};

}  // namespace sphstab::SPHSTAB_SYSTEM
