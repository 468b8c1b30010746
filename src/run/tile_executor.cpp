#include "run/tile_executor.hpp"

#include "support/stopwatch.hpp"

namespace sphstab {

void TileExecutor::Rows::add(const Plan& plan, int64_t first, int64_t count, std::vector<double>& payload) {
  for (int64_t i = 0; i < count; ++i) {
    numbers.push_back(first + i);
    models.push_back(plan.model(first + i));
    records.push_back(&payload[i * (std::ssize(payload) / count)]);
  }
}

void TileExecutor::finish_rows(const Rows& rows) {
  worker_->search({rows.models, best_, stop_}, [&](size_t i, std::span<const Finding> findings) {
    finisher_.finish_scan(rows.numbers[i], rows.models[i], findings, rows.records[i]);
  });
}

std::vector<TileResult> TileExecutor::run(std::span<const int64_t> ids) {
  const Plan& plan = job_.plan;
  Stopwatch watch;
  std::vector<TileResult> results;
  Rows rows;
  for (const int64_t id : ids) {
    results.push_back({id, std::vector<double>(job_.payload_size(id))});
    rows.add(plan, plan.tile(id).first_row, plan.tile(id).rows, results.back().payload);
  }

  const size_t slots = plan.is_scan() ? plan.slots().count() : 0;
  best_.assign(rows.models.size() * slots, {});
  const Tile tile = plan.tile(ids[0]);
  const Layout slice(plan, tile);
  for (int64_t which = tile.first_segment; which < tile.first_segment + tile.segments && !stop_; ++which) {
    if (!segment_ || segment_->first != which * plan.samples().segment_size())
      segment_ = plan.samples().segment(which);
    seconds_.tables += watch.lap();
    const Batch batch{rows.models, *segment_, stop_};
    if (plan.is_scan()) {
      worker_->reduce(batch, best_);
    } else {
      worker_->disperse(batch, [&](size_t row, int level, int64_t sample, const Modes& modes) {
        finisher_.store_modes(slice, level, sample, modes, rows.records[row]);
      });
    }
    seconds_.reduce += watch.lap();
  }

  const bool whole_scan = plan.is_scan() && plan.parts() == 1;
  if (whole_scan && !stop_) finish_rows(rows);
  for (size_t i = 0; i < rows.models.size() && !whole_scan && !stop_; ++i) {
    if (!plan.is_scan()) finisher_.finish_dispersion(slice, rows.numbers[i], rows.models[i], rows.records[i]);
    for (size_t slot = 0; slot < slots; ++slot) {
      rows.records[i][2 * slot] = best_[i * slots + slot].value;
      rows.records[i][2 * slot + 1] = static_cast<double>(best_[i * slots + slot].sample);
    }
  }
  seconds_.finish += watch.lap();
  if (stop_) results.clear();
  return results;
}

std::vector<TileResult> TileExecutor::finish(std::span<const Piece> pieces) {
  Stopwatch watch;
  std::vector<TileResult> results;
  Rows rows;
  best_.clear();
  for (const auto& [first_row, best] : pieces) {
    const int64_t count = std::ssize(best) / job_.plan.slots().count();
    results.push_back({-1 - first_row, std::vector<double>(count * job_.layout.size())});
    rows.add(job_.plan, first_row, count, results.back().payload);
    best_.insert(best_.end(), best.begin(), best.end());
  }
  seconds_.tables += watch.lap();
  finish_rows(rows);
  seconds_.finish += watch.lap();
  if (stop_) results.clear();
  return results;
}

}  // namespace sphstab
