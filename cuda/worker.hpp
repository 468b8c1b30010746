#pragma once

#include <functional>

#include "box_kernel.hpp"
#include "support/errors.hpp"
#include "tile_loader.hpp"
#include "tile_search.hpp"

namespace sphstab::SPHSTAB_SYSTEM {

/// A worker's part of a device.
struct DeviceShare {
  int device;
  int64_t bytes;
  bool has_watchdog;
  KernelTimer timer;
};

/// One stream. For each tile it uploads once, launches, and downloads once.
class DeviceWorker final : public Worker {
 public:
  DeviceWorker(const Plan& plan, const DeviceShare& share, std::function<void(const DeviceCounts&)> report)
      : share_(share),
        allowance_(std::min(share.bytes, largest_tile)),
        report_(std::move(report)),
        launcher_(share.device, share.has_watchdog, share.timer) {
    turn_to(plan);
  }

  void turn_to(const Plan& plan) override {
    plan_ = &plan;
    loader_ = std::make_unique<TileLoader>(plan, arena_);
    search_ = std::make_unique<TileSearch>(plan, launcher_, arena_);
  }

  /// What a stream needs for one row at a time.
  static int64_t least_bytes(const Plan& plan) {
    const RowModel widest = plan.model(plan.widest_row());
    const Segment segment = plan.samples().segment(0);
    const Footprint sweep = !plan.is_scan() || plan.scheme().concave()
                                ? TileLoader::footprint(plan, widest, segment)
                                : TileSearch::footprint(plan, widest, segment.count);
    return std::max(sweep.least_bytes(), plan.search_space().has_work()
                                             ? TileSearch::footprint(plan, widest, 0).least_bytes()
                                             : 0);
  }

  void reduce(const Batch& batch, std::span<Candidate> best) override {
    if (!plan_->scheme().concave()) return reduce_generally(batch, best);
    over_segment(batch, [&](const DeviceTile& tile, size_t first) {
      Candidate* known = &best[first * plan_->slots().count()];
      for (const Candidate& found : arena_.on_host(tile.best)) (known++)->offer(found);
    });
  }

  void search(const Reduced& reduced, const FindingsSink& sink) override {
    const size_t slots = plan_->slots().count();
    const size_t findings = plan_->slots().findings();
    if (!plan_->search_space().has_work()) {
      std::vector<Finding> own(findings);
      for (size_t row = 0; row < reduced.rows.size(); ++row) {
        write_findings(*plan_, reduced.best.subspan(row * slots, slots), own.data());
        sink(row, own);
      }
      return;
    }
    loader_->forget_segment();
    in_tiles(reduced.rows.size(), TileSearch::footprint(*plan_, widest_of(reduced.rows), 0), reduced.stop,
             [&](size_t first, size_t rows, int64_t allowance) {
               const std::span<const Finding> all =
                   search_->search(reduced.rows.subspan(first, rows), reduced.best.subspan(first * slots),
                                   allowance, reduced.stop);
               for (size_t i = 0; i < rows; ++i) sink(first + i, all.subspan(i * findings, findings));
             });
  }

  void disperse(const Batch& batch, const ModeSink& sink) override {
    over_segment(batch, [&](const DeviceTile& tile, size_t first) {
      const std::span<const double> values = arena_.on_host(tile.exact.values);
      const size_t channels = tile.scheme.channels;
      std::vector<double> sums(channels);
      for (size_t row = 0; std::cmp_less(row, tile.rows.size()); ++row) {
        ModeSolver solver(tile.scheme, batch.rows[first + row].constants);

        for (int sample = 0; sample < tile.samples && !batch.stop; ++sample) {
          for (size_t c = 0; c < channels; ++c) sums[c] = values[(row * channels + c) * tile.padded + sample];
          give_modes(*plan_, batch, {first + row, sample}, sums, solver, sink);
        }
      }
    });
  }

  void test_boxes(const MatrixSeries& series, std::span<const PhaseBox> boxes,
                  BoxVerdict* verdicts) override {
    constexpr int64_t least_scratch = 1 << 20;
    const std::atomic<bool> stop = false;
    const auto test = std::array{test_boxes_in<1>, test_boxes_in<2>, test_boxes_in<3>}.at(series.dim - 1);
    loader_->forget_segment();
    in_tiles(boxes.size(), {least_scratch + 12 * std::ssize(series.coefficients), 2 * sizeof(PhaseBox), 0},
             stop, [&](size_t first, size_t count, int64_t allowance) {
               test(arena_, launcher_, allowance, series, boxes.subspan(first, count), verdicts + first);
             });
  }

  [[nodiscard]] size_t boxes_in_batch() const override { return 1 << 15; }

 private:
  /// Larger tiles would fill the device no better.
  static constexpr int64_t largest_tile = int64_t{1} << 30;
  static constexpr int64_t smallest_allowance = 1 << 10;

  void reduce_generally(const Batch& batch, std::span<Candidate> best) {
    const size_t slots = plan_->slots().count();
    loader_->forget_segment();
    in_tiles(batch.rows.size(), TileSearch::footprint(*plan_, widest_of(batch.rows), batch.segment.count),
             batch.stop, [&](size_t first, size_t rows, int64_t allowance) {
               search_->reduce(batch.rows.subspan(first, rows), batch.segment,
                               best.subspan(first * slots, rows * slots), allowance, batch.stop);
             });
  }

  /// Runs as many rows at once as fit. When memory runs out it frees all, halves its aim and tries again.
  template <class Run>
  void in_tiles(size_t count, const Footprint& footprint, const std::atomic<bool>& stop, const Run& run) {
    for (size_t first = 0; first < count && !stop;) {
      const size_t rows = std::min<size_t>(footprint.rows_within(allowance_), count - first);
      try {
        run(first, rows,
            rows == 1 ? std::min(std::max(allowance_, footprint.least_bytes()), share_.bytes) : allowance_);
        first += rows;
      } catch (const OutOfDeviceMemory&) {
        arena_.release();
        allowance_ /= 2;
        if (allowance_ >= smallest_allowance) continue;
        fail(
            "The device is out of memory even for one row at a time, with {} bytes for each worker. "
            "Free the device, raise --device-memory, or use --backend cpu.",
            share_.bytes);
      }
    }
    end_batch();
  }

  template <class Use>
  void over_segment(const Batch& batch, const Use& use) {
    in_tiles(batch.rows.size(), TileLoader::footprint(*plan_, widest_of(batch.rows), batch.segment),
             batch.stop, [&](size_t first, size_t rows, int64_t allowance) {
               const DeviceTile tile =
                   loader_->load(batch.rows.subspan(first, rows), batch.segment, allowance);
               compute(tile);
               use(tile, first);
             });
  }

  void end_batch() {
    ++counts_.batches;
    report_(std::exchange(counts_, {}));
  }

  /// `operations` is the most that all the tasks can take, which is with no pruning.
  template <class Kernel>
  void launch(const Kernel& kernel, int64_t tasks, int shared_bytes, double operations,
              bool uses_scratch = false) {
    launcher_.launch(kernel, {tasks, operations, shared_bytes,
                              uses_scratch ? kernel.tile.scratch.tasks : tasks, kernel.tile.tally});
  }

  void compute(const DeviceTile& tile) {
    const auto size = [](const auto& span) { return static_cast<double>(span.size()); };
    launch(ContractPlanes{tile}, tasks_for(tile.planes.size()), 0,
           size(tile.planes) * (4 * tile.reach[0] + 2));
    launch(ContractRuns{tile}, tasks_for(tile.exact.coefficients.size()), 0,
           size(tile.exact.coefficients) * (4 * tile.reach[1] + 2));
    if (loader_->job() == TileLoader::Job::concave) {
      if (tile.scheme.dim == 1) reduce_concave<1>(tile);
      if (tile.scheme.dim == 2) reduce_concave<2>(tile);
      if (tile.scheme.dim == 3) reduce_concave<3>(tile);
    } else {
      launch(SumChannels{tile}, tasks_for(tile.exact.values.size()), 0,
             size(tile.exact.values) * (4 * tile.reach[2] + 2));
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
        search, tile.rows.size() * SlotTask::in_row(tile.slots, levels_in_task), 0,
        places * (tile.slots.goals() * static_cast<double>(tile.slots.levels) * eigenvalue_cost<double>(Dim) +
                  2 * tile.slots.polarisations * (pencil_cost<double>(Dim, tile.width) + end_cost(Dim))),
        true);
  }

  void count(DeviceSpan<Work> tally) {
    for (const Work& work : arena_.on_host(tally)) {
      counts_.evaluations += static_cast<int64_t>(work.evaluations);
      counts_.bytes += static_cast<int64_t>(work.bytes);
      counts_.fp32_operations += static_cast<int64_t>(work.fp32);
      counts_.fp64_operations += static_cast<int64_t>(work.fp64);
    }
  }

  /// The plain kernels' work follows from their sizes. Tables that all rows share count once for each tile.
  void count(const DeviceTile& tile) {
    count(tile.tally);
    const bool plain = loader_->job() != TileLoader::Job::concave;
    for (const DeviceRow& row : loader_->rows()) {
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

  const Plan* plan_ = nullptr;
  DeviceShare share_;
  int64_t allowance_;
  std::function<void(const DeviceCounts&)> report_;
  Launcher launcher_;
  DeviceCounts& counts_ = launcher_.counts;
  Arena arena_{launcher_};
  std::unique_ptr<TileLoader> loader_;
  std::unique_ptr<TileSearch> search_;
};

}  // namespace sphstab::SPHSTAB_SYSTEM
