#include "run/tile_executor.hpp"

#include "support/stopwatch.hpp"

namespace sphstab {

std::vector<TileResult> TileExecutor::run(std::span<const int64_t> ids) {
  const Plan& plan = job_.plan;
  Stopwatch watch;
  std::vector<TileResult> results;
  std::vector<int64_t> rows;
  std::vector<RowModel> models;
  std::vector<double*> records;
  for (const int64_t id : ids) {
    const Tile tile = plan.tile(id);
    std::vector<double>& payload =
        results.emplace_back(TileResult{id, std::vector<double>(job_.payload_size(id))}).payload;
    for (int64_t i = 0; i < tile.rows; ++i) {
      rows.push_back(tile.first_row + i);
      models.push_back(plan.model(rows.back()));
      records.push_back(&payload[i * (std::ssize(payload) / tile.rows)]);
    }
  }

  const size_t slots = plan.is_scan() ? plan.slots().count() : 0;
  best_.assign(rows.size() * slots, {});
  const Tile tile = plan.tile(ids[0]);
  const Layout slice(plan, tile);
  for (int64_t which = tile.first_segment; which < tile.first_segment + tile.segments && !stop_; ++which) {
    if (!segment_ || segment_->first != which * plan.samples().segment_size())
      segment_ = plan.samples().segment(which);
    seconds_.tables += watch.lap();
    const Batch batch{models, *segment_, stop_};
    if (plan.is_scan()) {
      worker_->reduce(batch, best_);
    } else {
      worker_->disperse(batch, [&](size_t row, int level, int64_t sample, const Modes& modes) {
        finisher_.store_modes(slice, level, sample, modes, records[row]);
      });
    }
    seconds_.reduce += watch.lap();
  }

  for (size_t i = 0; i < rows.size() && !stop_; ++i) {
    const std::span<const Candidate> best = std::span(best_).subspan(i * slots, slots);
    if (!plan.is_scan()) {
      finisher_.finish_dispersion(slice, rows[i], models[i], records[i]);
    } else if (plan.parts() == 1) {
      finisher_.finish_scan(rows[i], models[i], best, records[i]);
    } else {
      for (size_t slot = 0; slot < slots; ++slot) {
        records[i][2 * slot] = best[slot].value;
        records[i][2 * slot + 1] = static_cast<double>(best[slot].sample);
      }
    }
  }
  seconds_.finish += watch.lap();
  if (stop_) results.clear();
  return results;
}

}  // namespace sphstab
