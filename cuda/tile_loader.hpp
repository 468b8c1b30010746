#pragma once

#include <algorithm>
#include <numeric>
#include <vector>

#include "arena.hpp"
#include "search_kernel.hpp"

namespace sphstab::SPHSTAB_SYSTEM {

/// Lays tiles out in the arena, and uploads their inputs. A segment stays there while it is in use.
class TileLoader {
 public:
  enum class Job { concave, sums };

  TileLoader(const Plan& plan, Arena& arena) : plan_(plan), arena_(arena), tensor_(plan) {}

  static Job job_of(const Plan& plan) { return plan.is_scan() ? Job::concave : Job::sums; }
  [[nodiscard]] Job job() const { return job_of(plan_); }

  static Footprint footprint(const Plan& plan, const RowModel& widest, const Segment& segment) {
    const TensorShape shape = RowTensor(plan).shape_for(widest);
    return {12 * static_cast<int64_t>(segment.inner_table.size() + segment.run_table.size()) +
                52 * segment.padded + plan.scheme().channels * int64_t{sizeof(ChannelPlace)},
            8 * (shape.size() + (segment.runs.back().plane + int64_t{1}) * shape.extent(1) * shape.width) +
                12 * std::ssize(segment.runs) * shape.width +
                (8 * entries(plan) + 8) * int64_t{segment.padded} +
                int64_t{sizeof(Candidate)} * plan.slots().count() + int64_t{sizeof(DeviceRow)},
            task_numbers(plan, segment.count)};
  }

  /// The arena is about to hold something else.
  void forget_segment() { resident_segment_ = -1; }

  DeviceTile load(std::span<const RowModel> models, const Segment& segment, int64_t allowance) {
    DeviceTile tile = describe(segment);
    const int64_t numbers = describe_rows(models, tile);
    const bool resident = std::exchange(resident_segment_, -1) == segment.first;
    DeviceSpan<double> tensors;
    arena_.lay_out(allowance, 8 * (std::ssize(models) * widest_size_ - numbers), [&] {
      stage_segment(segment, resident, tile);
      arena_.end_resident();

      tile.rows = arena_.stage<DeviceRow>(rows_);
      tile.tensors = tensors = arena_.take<double>(numbers);
      arena_.begin_results();
      tile.tally = arena_.stage<Work>(std::array<Work, tallies>{});
      arena_.end_inputs();
      take_results_and_scratch(tile, allowance);
    });
    for (size_t row = 0; row < models.size(); ++row) {
      tensor_.build(models[row]);
      std::copy_n(tensor_.values(), tensor_.shape().size(),
                  arena_.on_host(tensors).begin() + rows_[row].tensor_at);
    }
    arena_.upload(resident);
    resident_segment_ = segment.first;
    return tile;
  }

  /// Of the last tile.
  [[nodiscard]] const std::vector<DeviceRow>& rows() const { return rows_; }

 private:
  /// Of each sample: a pencil, or the plain sums.
  static int entries(const Plan& plan) {
    return job_of(plan) == Job::concave ? plan.scheme().w_at() : plan.scheme().channels;
  }

  /// Two for each group's chord.
  static int64_t task_numbers(const Plan& plan, int samples) {
    return job_of(plan) == Job::concave ? 2 * round_up(samples / warp_size + 1, 8) : 0;
  }

  [[nodiscard]] DeviceTile describe(const Segment& segment) const {
    DeviceTile tile;
    tile.scheme = plan_.scheme();
    tile.slots = plan_.slots();
    tile.first_compressed = plan_.first_compressed();
    tile.map_k2 = plan_.map_k2();
    tile.prunes = plan_.prunes();
    tile.threshold = plan_.criterion().threshold;
    tile.first_sample = segment.first;
    tile.samples = segment.count;
    tile.padded = segment.padded;
    tile.plane_count = segment.runs.back().plane + 1;
    tile.inner_stride = segment.inner_stride;
    tile.reach = segment.reach;
    return tile;
  }

  /// Gives the size of all their tensors.
  int64_t describe_rows(std::span<const RowModel> models, DeviceTile& tile) {
    rows_.clear();
    int64_t numbers = 0;
    for (const RowModel& model : models) {
      const TensorShape shape = tensor_.shape_for(model);
      rows_.push_back(
          {shape, model.constants, plan_.map_noise(model), std::exchange(numbers, numbers + shape.size())});
      tile.width = std::max(tile.width, shape.width);
      tile.plane_size = std::max(tile.plane_size, shape.extent(1) * shape.width);
    }
    return numbers;
  }

  void stage_segment(const Segment& segment, bool resident, DeviceTile& tile) {
    tile.levels = arena_.stage<double>(plan_.levels(), resident);

    tile.channel_places = arena_.stage<ChannelPlace>(tensor_.places(), resident);
    tile.runs = arena_.stage<Run>(segment.runs, resident);
    tile.run_of = arena_.stage<int>(segment.run_of, resident);
    tile.plane_table = arena_.stage<double>(segment.plane_table, resident);
    tile.run_table = arena_.stage<double>(segment.run_table, resident);
    tile.k2 = arena_.stage<double>(segment.k2, resident);
    tile.exact.inner_table = arena_.stage<double>(segment.inner_table, resident);
    tile.exact.direction = arena_.stage<double>(segment.direction, resident);
    if (job() != Job::concave) return;
    if (std::exchange(arranged_segment_, segment.first) != segment.first) arrange(segment);
    tile.order = arena_.stage<uint16_t>(order_, resident);
    tile.earliest = arena_.stage<uint16_t>(earliest_, resident);
    tile.single.inner_table = arena_.stage<float>(segment.inner_table, resident);
    tile.single.direction = arena_.stage<float>(segment.direction, resident);
  }

  /// In patches of 4 runs by 8 columns, fewer groups are near a minimum than along the runs.
  void arrange(const Segment& segment) {
    order_.resize(segment.count);
    std::iota(order_.begin(), order_.end(), 0);
    if (plan_.scheme().dim > 1) {
      std::ranges::stable_sort(order_, {}, [&](int sample) {
        const Run& run = segment.runs[segment.run_of[sample]];
        return std::pair(segment.run_of[sample] / 4, (run.column + sample - run.offset) / 8);
      });
    }
    earliest_.resize(order_.size());
    std::inclusive_scan(order_.rbegin(), order_.rend(), earliest_.rbegin(), std::ranges::min);
  }

  void take_results_and_scratch(DeviceTile& tile, int64_t allowance) {
    const int64_t rows = std::ssize(rows_);
    const int64_t places = rows * tile.padded;
    if (job() != Job::sums) tile.best = arena_.take<Candidate>(rows * tile.slots.count());
    if (job() == Job::sums) tile.exact.values = arena_.take<double>(places * entries(plan_));
    arena_.end_results();
    tile.planes = arena_.take<double>(rows * tile.plane_count * tile.plane_size);
    tile.exact.coefficients = arena_.take<double>(rows * tile.runs.size() * tile.width);
    const int tasks = SlotTask::in_row(tile.slots, levels_in_task);
    tile.scratch = arena_.take_scratch(rows * tasks, task_numbers(plan_, tile.samples), allowance);

    if (job() != Job::concave) return;
    const int64_t bounds = rows * tile.slots.goals() * quantities * tile.groups();
    tile.single.coefficients = arena_.take<float>(tile.exact.coefficients.size());
    arena_.overlay(tile.single.values, places * (entries(plan_) + 2), tile.exact.values,
                   places * entries(plan_));
    arena_.overlay(tile.single.bounds, bounds, tile.exact.bounds, bounds);
    tile.left = arena_.take<uint32_t>(rows * tile.groups());
    tile.listed = arena_.take<uint16_t>(places);
    tile.listed_count = arena_.take<int>(rows);
  }

  const Plan& plan_;
  Arena& arena_;
  RowTensor tensor_;
  std::vector<DeviceRow> rows_;
  int64_t widest_size_ = tensor_.shape_for(plan_.model(plan_.widest_row())).size();
  std::vector<uint16_t> order_, earliest_;
  int64_t arranged_segment_ = -1;
  int64_t resident_segment_ = -1;
};

}  // namespace sphstab::SPHSTAB_SYSTEM
