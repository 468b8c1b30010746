// The search over continuous k of scan/search, with a warp as its team.
#pragma once

#include "scan/search/row_search.hpp"
#include "scan/search/site_runs.hpp"
#include "solve_kernel.hpp"

namespace sphstab::SPHSTAB_SYSTEM {

#include "scan/search/sums-inl.hpp"

/// Some rows whose samples have all been offered.
struct ClimbTile {
  struct Row {
    RowConstants constants;
    RowSites sites;
  };

  SearchSpace space;
  SitesView sites;
  DeviceSpan<const Row> rows;
  DeviceSpan<Finding> findings;  ///< [row][slot]
  DeviceSpan<double> seed_sums;  ///< [row][channel][seed]
  Scratch scratch;               ///< two values for each seed, the trackers, and then the lanes' matrices
  DeviceSpan<Work> tally;

  [[nodiscard]] constexpr int seed_groups() const { return (space.seed_count - 1) / warp_size + 1; }
  [[nodiscard]] constexpr int padded_seeds() const { return seed_groups() * warp_size; }

  [[nodiscard]] SPHSTAB_DEVICE double& seed_sum(int64_t row, int channel, int seed) const {
    return seed_sums[(row * space.scheme.channels() + channel) * padded_seeds() + seed];
  }

  [[nodiscard]] SPHSTAB_DEVICE int sum_cost(int64_t row) const {
    return rows[row].sites.sites * passes_of(space.scheme) * 4 * space.scheme.w_at();
  }
};

/// A task is a group of a row's seeds.
struct SumSeeds {
  ClimbTile tile;

  SPHSTAB_DEVICE void operator()(Warp& warp, int64_t task) const {
    const int64_t row = task / tile.seed_groups();
    const int channels = tile.space.scheme.channels();
    warp.each([&](int lane) {
      const auto seed = static_cast<int>(task % tile.seed_groups()) * warp_size + lane;
      if (seed >= tile.space.seed_count) return;
      Waves<double> wave;
      sum_waves(tile.space.scheme, tile.sites, tile.rows[row].sites, tile.space.seeds[seed], wave);
      for (int c = 0; c < channels; ++c) tile.seed_sum(row, c, seed) = wave.sums[c];
    });
    warp.work.add<double>(0, 8 * channels, tile.sum_cost(row));
  }
};

class WarpTeam {
 public:
  SPHSTAB_DEVICE WarpTeam(Warp& warp, const ClimbTile& tile, int64_t row, int64_t task)
      : bench(warp.shared<Workbench>(1)[0]),
        seed_values(tile.scratch.of(task, 0)),
        meeting_values(seed_values + tile.padded_seeds()),
        trackers(reinterpret_cast<TrackerPool*>(meeting_values + tile.padded_seeds())),
        warp_(warp),
        tile_(tile),
        row_(row) {}

  template <class Function>
  SPHSTAB_DEVICE void each(int count, const Function& function) const {
    warp_.each(
        [&](int lane) { SPHSTAB_KEEP_ROLLED for (int i = lane; i < count; i += warp_size) function(i); });
  }

  template <class Test, class Visit>
  SPHSTAB_DEVICE void for_each_passing(int count, const Test& test, const Visit& visit) const {
    SPHSTAB_SYSTEM::for_each_passing(warp_, 0, count, test, visit);
  }

  SPHSTAB_SEARCH_OUTLINED void answer(const Ask& ask, int count) {
    Probes& probes = bench.probes;
    each(count, [&](int i) {
      Waves<double> wave;
      sum_waves(tile_.space.scheme, tile_.sites, tile_.rows[row_].sites, probes.wavevector(i), wave);
      probes.value[i] = answer_wave(ask, wave, probes.stress[i], matrix_of(i));
    });
    const int turns = (count - 1) / warp_size + 1;
    warp_.work.add<double>(turns, 0, int64_t{turns} * (tile_.sum_cost(row_) + answer_cost(ask)));
  }

  SPHSTAB_SEARCH_OUTLINED void scout(const Ask& ask, double stress) {
    const int channels = tile_.space.scheme.channels();
    each(tile_.space.seed_count, [&](int seed) {
      Waves<double> wave;
      for (int c = 0; c < channels; ++c) wave.sums[c] = tile_.seed_sum(row_, c, seed);
      set_geometry(tile_.space.seeds[seed], wave);
      if (!ask.has_meetings()) {
        seed_values[seed] = answer_wave(ask, wave, stress, matrix_of(seed));
        return;
      }
      Confined<double> confined;
      confine(ask, wave, confined);
      seed_values[seed] =
          guides_from_roots<warp_size>(ask, confined, stress, matrix_of(seed), meeting_values[seed]);
    });
    const int64_t turns = tile_.seed_groups();
    warp_.work.add<double>(turns, turns * 8 * (channels + 2), turns * answer_cost(ask));
  }

  Workbench& bench;
  double* seed_values;
  double* meeting_values;
  TrackerPool* trackers;

 private:
  [[nodiscard]] SPHSTAB_DEVICE double* matrix_of(int item) const {
    return reinterpret_cast<double*>(trackers + 1) + item % warp_size;
  }

  Warp& warp_;
  const ClimbTile& tile_;
  int64_t row_;
};

/// A task is a row, one of `goals` goals from `first_goal`, and a side.
struct SearchGoals {
  static constexpr int shared_bytes = sizeof(Workbench);

  ClimbTile tile;
  int first_goal;
  int goals;

  SPHSTAB_DEVICE void operator()(Warp& warp, int64_t task) const {
    const int64_t row = task / 2 / goals;
    WarpTeam team(warp, tile, row, task);
    GoalSearch(team, tile.space, tile.rows[row].constants, first_goal + static_cast<int>(task / 2 % goals),
               static_cast<int>(task % 2), &tile.findings[row * tile.space.slots.findings()])
        .run();
  }
};

}  // namespace sphstab::SPHSTAB_SYSTEM
