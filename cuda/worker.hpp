#pragma once

#include <functional>

#include "search_kernel.hpp"
#include "shortlist_kernel.hpp"
#include "support/errors.hpp"
#include "tile_loader.hpp"

namespace sphstab::SPHSTAB_SYSTEM {

/// One stream: for each tile it uploads once, launches, downloads once, and waits once.
class DeviceWorker final : public Worker {
 public:
  DeviceWorker(const Plan& plan, int device, int64_t budget, std::function<void(const DeviceCounts&)> report)
      : plan_(plan),
        budget_(budget),
        allowance_(std::min(budget, largest_tile)),
        report_(std::move(report)),
        stream_(device) {}

  void reduce(const Batch& batch, std::span<Candidate> best) override {
    const size_t slots = plan_.slots().count();
    if (!plan_.scheme().concave() && !(plan_.prunes() && device_screens(plan_.scheme()))) {
      for (size_t row = 0; row < batch.rows.size() && !batch.stop; ++row)
        host_.reduce(batch.rows[row], batch, &best[row * slots], counts_);
      return end_batch();
    }
    in_tiles(batch, [&](const DeviceTile& tile, size_t first) {
      for (size_t i = 0; std::cmp_less(i, tile.best.size()); ++i)
        best[first * slots + i].offer(arena_.on_host(tile.best)[i]);
      for (size_t i = 0; std::cmp_less(i * slots, tile.shortlists.size()) && !batch.stop; ++i)
        host_.decide(batch.rows[first + i], batch, arena_.on_host(tile.shortlists).subspan(i * slots, slots),
                     &best[(first + i) * slots], counts_);
    });
  }

  void disperse(const Batch& batch, const ModeSink& sink) override {
    in_tiles(batch, [&](const DeviceTile& tile, size_t first) {
      const size_t size = tile.exact.values.size() / tile.rows.size();
      for (size_t i = 0; std::cmp_less(i, tile.rows.size()); ++i)
        host_.disperse(batch, first + i, arena_.on_host(tile.exact.values).subspan(i * size, size), sink);
    });
  }

 private:
  /// Larger tiles would fill the device no better.
  static constexpr int64_t largest_tile = int64_t{1} << 30;
  static constexpr int64_t smallest_allowance = 1 << 10;

  /// A desktop's watchdog ends a launch after two seconds. The weakest card does this much FP64 in one.
  static constexpr double most_operations_in_launch = 1e11;

  /// Runs as many rows at once as fit. When memory runs out it frees all, halves its aim and tries again.
  template <class Use>
  void in_tiles(const Batch& batch, const Use& use) {
    for (size_t first = 0; first < batch.rows.size() && !batch.stop;) {
      const std::span<const RowModel> rest = batch.rows.subspan(first);
      const size_t rows = loader_.rows_within(allowance_ - allowance_ / 8, rest, batch.segment);
      DeviceTile tile;
      try {
        tile = loader_.load(rest.first(rows), batch.segment, rows == 1 ? budget_ : allowance_);
      } catch (const OutOfDeviceMemory&) {
        arena_.release();
        if ((allowance_ /= 2) >= smallest_allowance) continue;
        fail(
            "The device is out of memory even for one row at a time, with {} bytes for each worker. "
            "Free the device, raise --device-memory, or use --backend cpu.",
            budget_);
      }
      compute(tile);
      use(tile, first);
      first += rows;
    }
    end_batch();
  }

  void end_batch() {
    ++counts_.batches;
    report_(std::exchange(counts_, {}));
  }

  /// `operations` is the most that all the tasks can take, which is with no pruning.
  template <class Kernel>
  void launch(const Kernel& kernel, int64_t tasks, int shared_bytes, double operations) {
    const auto most = static_cast<int64_t>(
        std::clamp(static_cast<double>(tasks) * most_operations_in_launch / operations, 1.0, 1e9));
    for (int64_t first = 0; first < tasks; first += most, ++counts_.launches)
      stream_.launch(kernel, first, std::min(most, tasks - first), shared_bytes, kernel.tile.tally);
  }

  void compute(const DeviceTile& tile) {
    const auto size = [](const auto& span) { return static_cast<double>(span.size()); };
    launch(ContractPlanes{tile}, tasks_for(tile.planes.size()), 0,
           size(tile.planes) * (4 * tile.reach[0] + 2));
    launch(ContractRuns{tile}, tasks_for(tile.exact.coefficients.size()), 0,
           size(tile.exact.coefficients) * (4 * tile.reach[1] + 2));
    if (loader_.job() == TileLoader::Job::concave) {
      if (tile.scheme.dim == 1) reduce_concave<1>(tile);
      if (tile.scheme.dim == 2) reduce_concave<2>(tile);
      if (tile.scheme.dim == 3) reduce_concave<3>(tile);
    } else {
      launch(SumChannels{tile}, tasks_for(tile.exact.values.size()), 0,
             size(tile.exact.values) * (4 * tile.reach[2] + 2));
    }
    if (loader_.job() == TileLoader::Job::shortlists) {
      const double questions =
          tile.slots.goals() * tile.slots.levels + 2 * tile.slots.polarisations * size(tile.ladder);
      launch(MakeShortlists{tile},
             tile.rows.size() * SlotTask::in_row(tile.slots, ShortlistSearch::most_levels),
             ShortlistSearch::shared_bytes,
             2 * size(tile.rows) * tile.padded * (questions + 300) * 60 * tile.scheme.dim);
    }
    arena_.download_and_wait();
    count(tile);
  }

  template <int Dim>
  void reduce_concave(const DeviceTile& tile) {
    if (tile.prunes) survey_and_search<float, Dim>(tile);
    launch(ListSamples{tile}, tile.rows.size(), ListSamples::shared_bytes, 1);
    survey_and_search<double, Dim>(tile);
  }

  template <class T, int Dim>
  void survey_and_search(const DeviceTile& tile) {
    const auto places = static_cast<double>(tile.rows.size() * tile.padded);
    const SurveyGroups<T, Dim> survey{tile};
    launch(survey, tile.rows.size() * survey.tasks_in_row(), survey.shared_bytes,
           places * (pencil_cost<T>(Dim, tile.width) + 4 * eigenvalue_cost<T>(Dim)));
    const SearchSlots<T, Dim> search{tile};
    launch(
        search, tile.rows.size() * SlotTask::in_row(tile.slots, search.levels_in_task), search.shared_bytes(),
        places * (tile.slots.goals() * static_cast<double>(tile.slots.levels) * eigenvalue_cost<double>(Dim) +
                  2 * tile.slots.polarisations * (pencil_cost<double>(Dim, tile.width) + end_cost(Dim))));
  }

  /// The plain kernels' work follows from their sizes. Tables that all rows share count once for each tile.
  void count(const DeviceTile& tile) {
    for (const Work& work : arena_.on_host(tile.tally)) {
      counts_.evaluations += static_cast<int64_t>(work.evaluations);
      counts_.bytes += static_cast<int64_t>(work.bytes);
      counts_.fp32_operations += static_cast<int64_t>(work.fp32);
      counts_.fp64_operations += static_cast<int64_t>(work.fp64);
    }
    const bool plain = loader_.job() != TileLoader::Job::concave;
    for (const DeviceRow& row : loader_.rows()) {
      const int64_t planes = int64_t{tile.plane_count} * row.shape.extent(1) * row.shape.width;
      const int64_t coefficients = tile.runs.size() * row.shape.width;
      counts_.fp64_operations += 2 * (planes * row.shape.extent(0) + coefficients * row.shape.extent(1) +
                                      (plain ? int64_t{tile.padded} * row.shape.width : 0));
      counts_.bytes += 8 * (row.shape.size() + 2 * planes) + (plain ? 16 : 12) * coefficients;
    }
    counts_.bytes +=
        12 * (tile.exact.inner_table.size() + tile.exact.direction.size()) + int64_t{16} * tile.padded +
        8 * (tile.plane_table.size() + tile.run_table.size() + (plain ? tile.exact.values.size() : 0));
  }

  const Plan& plan_;
  int64_t budget_;
  int64_t allowance_;
  std::function<void(const DeviceCounts&)> report_;
  DeviceCounts counts_;
  Stream stream_;
  Arena arena_{stream_, counts_};
  TileLoader loader_{plan_, arena_};
  HostSolver host_{plan_};
};

}  // namespace sphstab::SPHSTAB_SYSTEM
