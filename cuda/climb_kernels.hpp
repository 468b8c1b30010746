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
    int64_t first_bond;
    int sum_cost;  ///< of one wave
  };

  SearchSpace space;
  SitesView sites;
  DeviceSpan<const Row> rows;
  DeviceSpan<Finding> findings;  ///< [row][slot]
  DeviceSpan<double> seed_sums;  ///< [row][group][channel][lane], after room for the slots before them
  Scratch scratch;               ///< two values for each seed, the trackers, and then the lanes' waves
  DeviceSpan<Work> tally;

  [[nodiscard]] constexpr int seed_groups() const { return (space.seed_count - 1) / warp_size + 1; }
  [[nodiscard]] constexpr int padded_seeds() const { return seed_groups() * warp_size; }

  [[nodiscard]] constexpr int seed_slots() const { return first_channel + space.scheme.channels; }

  [[nodiscard]] SPHSTAB_DEVICE Strided<double, warp_size> seed_slots(int64_t row, int seed) const {
    return {
        &seed_sums[(row * seed_groups() + seed / warp_size) * seed_slots() * warp_size + seed % warp_size]};
  }

  SPHSTAB_DEVICE void load_seed(int64_t row, int seed, LaneWorkspace& work) const {
    const Strided<double, warp_size> own = seed_slots(row, seed);
    for (int slot = first_channel; slot < seed_slots(); ++slot) work.waves.slots[slot] = own[slot];
    set_geometry(space.seeds[seed], work.waves);
  }
};

/// A task is a group of a row's seeds.
struct SumSeeds {
  ClimbTile tile;

  SPHSTAB_DEVICE void operator()(Warp& warp, int64_t task) const {
    const int64_t row = task / tile.seed_groups();
    warp.each([&](int lane) {
      const auto seed = static_cast<int>(task % tile.seed_groups()) * warp_size + lane;
      if (seed >= tile.space.seed_count) return;
      Waves<double, warp_size> wave{tile.seed_slots(row, seed), {}, 0};
      sum_waves(tile.sites, tile.rows[row].first_bond, tile.space.seeds[seed], wave);
    });
    warp.work.add<double>(0, 8 * tile.space.scheme.channels, tile.rows[row].sum_cost);
  }
};

/// The reduction over the samples of a lattice with a basis, which stand in place of the seeds. A task is one
/// slot of a row.
struct ReduceSeeds {
  ClimbTile tile;
  DeviceSpan<Candidate> best;  ///< [row][slot]
  bool prunes;

  SPHSTAB_DEVICE void operator()(Warp& warp, int64_t task) const {
    const SearchSpace& space = tile.space;
    const int64_t row = task / space.slots.count();
    const auto slot = static_cast<int>(task % space.slots.count());
    Ask ask = ask_for_slot(space.scheme, tile.rows[row].constants, space.criterion, space.slots, space.levels,
                           slot);
    Candidate known;
    for (int first = 0; first < space.seed_count; first += warp_size) {
      if (prunes) ask.to_beat = space.slots.is_end(slot) ? known.value : lesser(known.value, 0.0);
      known.offer(warp.least([&](int lane) {
        if (first + lane >= space.seed_count) return Candidate{};
        LaneWorkspace work(space.scheme, tile.scratch.of(task, lane));
        tile.load_seed(row, first + lane, work);
        return Candidate{work.answer(ask, space.levels[slot % space.slots.levels]), first + lane};
      }));
      warp.work.add<double>(1, 8 * space.scheme.channels, answer_cost(ask));
    }
    once(warp, [&] { best[task] = known; });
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
      LaneWorkspace work = workspace_of(i);
      sum_waves(tile_.sites, tile_.rows[row_].first_bond, standing_for(ask, probes.wavevector(i)),
                work.waves);
      probes.value[i] = work.answer(ask, probes.stress[i]);
    });
    const int turns = (count - 1) / warp_size + 1;
    warp_.work.add<double>(turns, 0,
                           int64_t{turns} * (int64_t{tile_.rows[row_].sum_cost} + answer_cost(ask)));
  }

  SPHSTAB_SEARCH_OUTLINED void scout(const Ask& ask, double stress) {
    const int channels = tile_.space.scheme.channels;
    each(tile_.space.seed_count, [&](int seed) {
      LaneWorkspace work = workspace_of(seed);
      tile_.load_seed(row_, seed, work);
      if (!ask.has_meetings()) {
        seed_values[seed] = work.answer(ask, stress);
        return;
      }
      confine(ask, work.waves, work.confined, work.solver);
      seed_values[seed] = guides_from_roots(ask, work.confined, stress, work.solver, meeting_values[seed]);
    });
    const int64_t turns = tile_.seed_groups();
    warp_.work.add<double>(turns, turns * 8 * (channels + 2), turns * answer_cost(ask));
  }

  Workbench& bench;
  double* seed_values;
  double* meeting_values;
  TrackerPool* trackers;

 private:
  [[nodiscard]] SPHSTAB_DEVICE LaneWorkspace workspace_of(int item) const {
    return {tile_.space.scheme, reinterpret_cast<double*>(trackers + 1) + item % warp_size};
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
