#pragma once

#include <optional>

#include "climb_kernels.hpp"
#include "tile_loader.hpp"

namespace sphstab::SPHSTAB_SYSTEM {

/// Lays out the search of some rows in the arena, and uploads its inputs.
class ClimbLoader {
 public:
  ClimbLoader(const Plan& plan, Arena& arena) : plan_(plan), arena_(arena) {}

  /// The plan's search space, with these wavevectors as its seeds.
  static SearchSpace space_of(const Plan& plan, std::span<const Vec3> samples) {
    SearchSpace space = plan.search_space();
    space.seeds = samples.data(), space.seed_count = static_cast<int>(samples.size());
    space.step = 0;
    return space;
  }

  static int sum_cost(const RowModel& row) {
    size_t weights = 0;
    for (const BondWeights& bond : row.bonds) weights += bond.weights.size();
    return static_cast<int>(2 * weights);
  }

  static Footprint footprint(const SearchSpace& space, const RowModel& widest) {
    const int64_t seeds = round_up(space.seed_count, warp_size);
    const int64_t pass_bytes = 8 * int64_t{SumPass{1, false, {}}.width(space.scheme.dim)};
    return {seeds * int64_t{sizeof(Vec3) + sizeof(Neighbours)} +
                8 * (space.slots.levels + space.criterion.rungs) +
                space.direction_count * int64_t{sizeof(Vec3)} +
                space.scheme.channels * int64_t{sizeof(SumPass)},
            8 * seeds * (first_channel + space.scheme.channels) +
                space.slots.findings() * int64_t{sizeof(Finding) + sizeof(Candidate)} +
                12 * int64_t{sum_cost(widest)} +
                widest.site_count() * (pass_bytes + int64_t{sizeof(SiteRun)}) + program_bytes(widest) +
                std::ssize(widest.bonds) * int64_t{sizeof(RowSites)} + int64_t{sizeof(ClimbTile::Row)},
            2 * seeds + int64_t{sizeof(TrackerPool)} / 8 + wave_numbers(space.scheme)};
  }

  /// For a search that starts from `best`, which is [row][slot].
  ClimbTile load(std::span<const RowModel> models, std::span<const Candidate> best, int64_t allowance) {
    const Slots slots = plan_.slots();
    const int64_t rows = std::ssize(models);
    const ClimbTile tile =
        lay_out(plan_.search_space(), models, allowance, 2 * slots.polarisations,
                [&](ClimbTile& own) { own.findings = arena_.take<Finding>(rows * slots.findings()); });
    for (int64_t row = 0; row < rows; ++row)
      write_findings(plan_, best.subspan(row * slots.count(), slots.count()),
                     &arena_.on_host(tile.findings)[row * slots.findings()]);
    arena_.upload(false);
    return tile;
  }

  /// For a reduction over the seeds of a space.
  ReduceSeeds load_reduction(const SearchSpace& space, std::span<const RowModel> models, int64_t allowance) {
    DeviceSpan<Candidate> best;
    const ClimbTile tile = lay_out(space, models, allowance, space.slots.count(), [&](ClimbTile&) {
      best = arena_.take<Candidate>(std::ssize(models) * space.slots.count());
    });
    arena_.upload(false);
    return {tile, best, plan_.prunes()};
  }

 private:
  template <class TakeResults>
  ClimbTile lay_out(const SearchSpace& space, std::span<const RowModel> models, int64_t allowance,
                    int tasks_in_row, const TakeResults& take_results) {
    if (!sites_) sites_.emplace(plan_);
    sites_->clear();
    rows_.clear();
    for (const RowModel& model : models)
      rows_.push_back({model.constants, sites_->append(model), sum_cost(model)});
    ClimbTile tile{space, sites_->view(), {}, {}, {}, {}, {}};
    const int64_t rows = std::ssize(models);
    arena_.lay_out(allowance, 0, [&] {
      arena_.end_resident();
      stage_programs(arena_, models, rows_);
      stage_tables(space, tile);
      arena_.begin_results();
      tile.tally = arena_.stage<Work>(std::array<Work, tallies>{});
      take_results(tile);
      arena_.end_inputs();
      arena_.end_results();
      tile.seed_sums = arena_.take<double>(rows * tile.seed_slots() * tile.padded_seeds());
      tile.scratch =
          arena_.take_scratch(rows * tasks_in_row, footprint(space, models[0]).task_numbers, allowance);
    });
    return tile;
  }

  template <class T>
  const T* staged(const T* values, size_t count) {
    return arena_.stage<T>(std::span(values, count)).for_kernels();
  }

  void stage_tables(const SearchSpace& space, ClimbTile& tile) {
    tile.space.levels = staged(space.levels, space.slots.levels);
    tile.space.criterion.ladder = staged(space.criterion.ladder, space.criterion.rungs);
    tile.space.seeds = staged(space.seeds, space.seed_count);
    tile.space.neighbours = staged(space.neighbours, space.step > 0 ? space.seed_count : 0);
    tile.space.directions = staged(space.directions, space.direction_count);
    tile.sites.runs = staged(sites_->runs().data(), sites_->runs().size());
    tile.sites.mirrored = staged(sites_->mirrored().data(), sites_->mirrored().size());
    tile.sites.weights = staged(sites_->weights().data(), sites_->weights().size());
    tile.sites.passes = staged(sites_->view().passes, tile.sites.pass_count);
    tile.sites.bonds = staged(sites_->bonds().data(), sites_->bonds().size());
    tile.rows = arena_.stage<ClimbTile::Row>(rows_);
  }

  const Plan& plan_;
  Arena& arena_;
  std::optional<SiteRuns> sites_;
  std::vector<ClimbTile::Row> rows_;
};

}  // namespace sphstab::SPHSTAB_SYSTEM
