#pragma once

#include <algorithm>
#include <numeric>
#include <vector>

#include "arena.hpp"
#include "survey_kernels.hpp"

namespace sphstab::SPHSTAB_SYSTEM {

/// Lays tiles out in the arena, and uploads their inputs. A segment stays there while it is in use.
class TileLoader {
 public:
  enum class Job { concave, shortlists, sums };

  TileLoader(const Plan& plan, Arena& arena) : plan_(plan), arena_(arena) {}

  [[nodiscard]] Job job() const {
    if (!plan_.is_scan()) return Job::sums;
    return plan_.scheme().concave() ? Job::concave : Job::shortlists;
  }

  /// How many rows fit, from the size of the widest.
  [[nodiscard]] size_t rows_within(int64_t bytes, std::span<const RowModel> rows,
                                   const Segment& segment) const {
    const RowModel& widest =
        *std::ranges::max_element(rows, {}, [](const RowModel& row) { return row.sites.size(); });
    const TensorShape shape = RowTensor::shape_for(plan_.config(), plan_.samples(), widest);
    const int64_t tables = 12 * static_cast<int64_t>(segment.inner_table.size() + segment.run_table.size()) +
                           52 * segment.padded;
    const int64_t each =
        8 * (shape.size() + (segment.runs.back().plane + int64_t{1}) * shape.extent(1) * shape.width) +
        12 * std::ssize(segment.runs) * shape.width + (8 * entries() + 8) * int64_t{segment.padded} +
        int64_t{sizeof(Shortlist)} * plan_.slots().count() + int64_t{sizeof(DeviceRow)};
    return std::clamp<int64_t>((bytes - tables) / each, 1, std::ssize(rows));
  }

  DeviceTile load(std::span<const RowModel> models, const Segment& segment, int64_t allowance) {
    DeviceTile tile = describe(segment);
    build_tensors(models, tile);
    const bool resident = std::exchange(resident_segment_, -1) == segment.first;
    arena_.lay_out(allowance, [&] {
      stage_segment(segment, resident, tile);
      arena_.end_resident();
      tile.rows = arena_.stage<DeviceRow>(rows_);
      tile.tensors = arena_.stage<double>(tensors_);
      arena_.begin_results();
      tile.tally = arena_.stage<Work>(std::array<Work, tallies>{});
      arena_.end_inputs();
      take_results_and_scratch(tile);
    });
    arena_.upload(resident);
    resident_segment_ = segment.first;
    return tile;
  }

  /// Of the last tile.
  [[nodiscard]] const std::vector<DeviceRow>& rows() const { return rows_; }

 private:
  /// Of each sample: a pencil, or the plain sums.
  [[nodiscard]] int entries() const {
    return job() == Job::concave ? plan_.scheme().w_at() : plan_.scheme().channels();
  }

  [[nodiscard]] DeviceTile describe(const Segment& segment) const {
    DeviceTile tile;
    tile.scheme = plan_.scheme();
    tile.slots = plan_.slots();
    tile.first_compressed =
        static_cast<int>(std::ranges::lower_bound(plan_.levels(), 0.0) - plan_.levels().begin());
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

  void build_tensors(std::span<const RowModel> models, DeviceTile& tile) {
    rows_.clear();
    tensors_.clear();
    for (const RowModel& model : models) {
      tensor_.build(plan_.config(), plan_.samples(), model);
      const TensorShape& shape = tensor_.shape();
      rows_.push_back({shape, model.constants, plan_.map_noise(model), std::ssize(tensors_)});
      tensors_.insert(tensors_.end(), tensor_.values(), tensor_.values() + shape.size());
      tile.width = std::max(tile.width, shape.width);
      tile.plane_size = std::max(tile.plane_size, shape.extent(1) * shape.width);
    }
  }

  void stage_segment(const Segment& segment, bool resident, DeviceTile& tile) {
    tile.levels = arena_.stage<double>(plan_.levels(), resident);
    tile.ladder =
        arena_.stage<double>(std::span(plan_.criterion().ladder, plan_.criterion().rungs), resident);
    tile.runs = arena_.stage<Run>(segment.runs, resident);
    tile.run_of = arena_.stage<int>(segment.run_of, resident);
    tile.plane_table = arena_.stage<double>(segment.plane_table, resident);
    tile.run_table = arena_.stage<double>(segment.run_table, resident);
    tile.k2 = arena_.stage<double>(segment.k2, resident);
    tile.exact.inner_table = arena_.stage<double>(segment.inner_table, resident);
    tile.exact.direction = arena_.stage<double>(segment.direction, resident);
    if (job() != Job::concave) return;
    if (!resident) arrange(segment);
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

  void take_results_and_scratch(DeviceTile& tile) {
    const int64_t rows = std::ssize(rows_);
    const int64_t places = rows * tile.padded;
    if (job() == Job::concave) tile.best = arena_.take<Candidate>(rows * tile.slots.count());
    if (job() == Job::shortlists) tile.shortlists = arena_.take<Shortlist>(rows * tile.slots.count());
    if (job() == Job::sums) tile.exact.values = arena_.take<double>(places * entries());
    arena_.end_results();
    tile.planes = arena_.take<double>(rows * tile.plane_count * tile.plane_size);
    tile.exact.coefficients = arena_.take<double>(rows * tile.runs.size() * tile.width);
    if (job() == Job::shortlists) tile.exact.values = arena_.take<double>(places * entries());
    if (job() != Job::concave) return;
    const int64_t bounds = rows * tile.slots.goals() * quantities * tile.groups();
    tile.single.coefficients = arena_.take<float>(tile.exact.coefficients.size());
    arena_.overlay(tile.single.values, places * (entries() + 2), tile.exact.values, places * entries());
    arena_.overlay(tile.single.bounds, bounds, tile.exact.bounds, bounds);
    tile.left = arena_.take<uint32_t>(rows * tile.groups());
    tile.listed = arena_.take<uint16_t>(places);
    tile.listed_count = arena_.take<int>(rows);
  }

  const Plan& plan_;
  Arena& arena_;
  RowTensor tensor_;
  std::vector<DeviceRow> rows_;
  std::vector<double> tensors_;
  std::vector<uint16_t> order_, earliest_;
  int64_t resident_segment_ = -1;
};

}  // namespace sphstab::SPHSTAB_SYSTEM
