#pragma once

#include <optional>

#include "arena.hpp"
#include "climb_kernels.hpp"

namespace sphstab::SPHSTAB_SYSTEM {

/// Lays out the search of some rows in the arena, and uploads its inputs.
class ClimbLoader {
 public:
  ClimbLoader(const Plan& plan, Arena& arena) : plan_(plan), space_(plan.search_space()), arena_(arena) {}

  static Footprint footprint(const Plan& plan, const RowModel& widest) {
    const SearchSpace& space = plan.search_space();
    const int64_t seeds = round_up(space.seed_count, warp_size);
    const int64_t site_bytes = 8 * passes_of(space.scheme) * space.scheme.w_at() + int64_t{sizeof(SiteRun)};
    return {seeds * int64_t{sizeof(Vec3) + sizeof(Neighbours)} +
                8 * (space.slots.levels + space.criterion.rungs) +
                space.direction_count * int64_t{sizeof(Vec3)},
            8 * seeds * space.scheme.channels() + space.slots.findings() * int64_t{sizeof(Finding)} +
                std::ssize(widest.sites) * site_bytes + int64_t{sizeof(ClimbTile::Row)},
            2 * seeds + int64_t{sizeof(TrackerPool)} / 8 + matrix_numbers(space.largest_order())};
  }

  /// `best` is [row][slot].
  ClimbTile load(std::span<const RowModel> models, std::span<const Candidate> best, int64_t allowance) {
    if (!sites_) sites_.emplace(plan_);
    sites_->clear();
    rows_.clear();
    for (const RowModel& model : models) rows_.push_back({model.constants, sites_->append(model)});
    ClimbTile tile{space_, sites_->view(), {}, {}, {}, {}, {}};
    const int64_t rows = std::ssize(models);
    const Slots slots = space_.slots;
    arena_.lay_out(allowance, 0, [&] {
      arena_.end_resident();
      stage_tables(tile);
      arena_.begin_results();
      tile.tally = arena_.stage<Work>(std::array<Work, tallies>{});
      tile.findings = arena_.take<Finding>(rows * slots.findings());
      arena_.end_inputs();
      arena_.end_results();
      tile.seed_sums = arena_.take<double>(rows * space_.scheme.channels() * tile.padded_seeds());
      tile.scratch = arena_.take_scratch(rows * 2 * slots.polarisations,
                                         footprint(plan_, models[0]).task_numbers, allowance);
    });
    for (int64_t row = 0; row < rows; ++row)
      write_findings(plan_, best.subspan(row * slots.count(), slots.count()),
                     &arena_.on_host(tile.findings)[row * slots.findings()]);
    arena_.upload(false);
    return tile;
  }

 private:
  template <class T>
  const T* staged(const T* values, size_t count) {
    return arena_.stage<T>(std::span(values, count)).for_kernels();
  }

  void stage_tables(ClimbTile& tile) {
    SearchSpace& space = tile.space;
    space.levels = staged(space_.levels, space_.slots.levels);
    space.criterion.ladder = staged(space_.criterion.ladder, space_.criterion.rungs);
    space.seeds = staged(space_.seeds, space_.seed_count);
    space.neighbours = staged(space_.neighbours, space_.step > 0 ? space_.seed_count : 0);
    space.directions = staged(space_.directions, space_.direction_count);
    tile.sites.runs = staged(sites_->runs().data(), sites_->runs().size());
    tile.sites.mirrored = staged(sites_->mirrored().data(), sites_->mirrored().size());
    tile.sites.weights = staged(sites_->weights().data(), sites_->weights().size());
    tile.rows = arena_.stage<ClimbTile::Row>(rows_);
  }

  const Plan& plan_;
  const SearchSpace& space_;
  Arena& arena_;
  std::optional<SiteRuns> sites_;
  std::vector<ClimbTile::Row> rows_;
};

}  // namespace sphstab::SPHSTAB_SYSTEM
