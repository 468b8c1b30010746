#pragma once

#include <algorithm>
#include <vector>

#include "device_buffer.hpp"
#include "mode_kernels.hpp"
#include "scan/backend/backend.hpp"

namespace sphstab::SPHSTAB_SYSTEM {

/// Reduces a tile over k on the device, or evaluates its modes. `scratch_bytes` bounds each launch's output.
class DeviceReduction {
 public:
  DeviceReduction(const Plan& plan, Device& device, int64_t scratch_bytes)
      : plan_(plan), slots_(plan.slots()), device_(device), scratch_bytes_(scratch_bytes) {
    const std::vector<double>& levels = plan.levels();
    const std::array<double, pivots> ends = {std::min(levels.front(), 0.0), 0, std::max(levels.back(), 0.0)};
    levels_ = levels_buffer_.copy_of(levels);
    pivots_ = pivots_buffer_.copy_of(ends);
    ladder_ = ladder_buffer_.copy_of({plan.criterion().ladder, static_cast<size_t>(plan.criterion().rungs)});
  }

  [[nodiscard]] int64_t bytes_for_row(const Segment& segment) const {
    return int64_t{sizeof(Candidate)} * (slots_.count() + slots_.levels + pivots * groups_in(segment.count));
  }

  void reduce(const DeviceTile& tile, std::span<const RowModel> models, std::span<Candidate> best) {
    const int64_t rows = tile.rows.size();
    reduced_ = reduced_buffer_.take(rows * slots_.count());
    for (int goal = 0; goal < slots_.goals(); ++goal) {
      const int size = block_size(plan_.scheme().dim, polarisation_of(goal));
      if (!plan_.scheme().concave()) {
        reduce_general(tile, goal);
      } else if (size == 3) {
        reduce_concave<3>(tile, goal);
      } else {
        size == 2 ? reduce_concave<2>(tile, goal) : reduce_concave<1>(tile, goal);
      }
    }
    std::vector<Candidate> found(reduced_.size());
    device_.stream.download(reduced_, std::span(found));
    for (int64_t row = 0; row < rows; ++row)
      offer_row(found, rows, row, plan_.map_noise(models[row]), &best[row * slots_.count()]);
  }

  void disperse(const DeviceTile& tile, size_t first_row, const ModeSink& sink) {
    const int samples = tile.segment.count;
    const int64_t cells = tile.rows.size() * slots_.levels * samples;
    const int64_t most = std::max<int64_t>(scratch_bytes_ / int64_t{sizeof(Modes)}, 1);
    std::vector<Modes> found;
    for (int64_t first = 0; first < cells; first += most) {
      const DeviceSpan<Modes> modes = modes_buffer_.take(std::min(most, cells - first));
      device_.stream.launch(modes.size(),
                            AllModes{tile, plan_.scheme(), levels_, slots_.levels, first, modes});
      found.resize(modes.size());
      device_.stream.download(modes, std::span(found));
      for (int64_t cell = first; cell < first + modes.size(); ++cell) {
        const int64_t line = cell / samples;
        sink(first_row + line / slots_.levels, static_cast<int>(line % slots_.levels),
             tile.segment.first + cell % samples, found[cell - first]);
      }
    }
  }

 private:
  /// Enough samples for each thread to outweigh its set-up, and few enough to leave many threads.
  static constexpr int groups_in_part = 8;

  /// A first sweep at this spacing finds values good enough to rule out most groups.
  static constexpr int scouting_step = 37;

  static int groups_in(int samples) { return (samples + group_size - 1) / group_size; }

  [[nodiscard]] int polarisation_of(int goal) const {
    return goal == slots_.frequency_goal() ? int{all_modes} : goal;
  }

  // Each goal's slots stand together for all rows, as [row][level] or [row][side], so one sweep fills them.
  [[nodiscard]] DeviceSpan<Candidate> map_of(int goal, int64_t rows) const {
    return reduced_.part(rows * slots_.map(goal, 0), rows * slots_.levels);
  }
  [[nodiscard]] DeviceSpan<Candidate> ends_of(int polarisation, int64_t rows) const {
    return reduced_.part(rows * slots_.end(polarisation, 0), rows * 2);
  }

  void offer_row(const std::vector<Candidate>& found, int64_t rows, int64_t row, const Noise& noise,
                 Candidate* best) const {
    for (int goal = 0; goal < slots_.goals(); ++goal) {
      const bool screened =
          !plan_.scheme().concave() && goal != slots_.frequency_goal();  // growth_rate() knows the noise
      for (int level = 0; level < slots_.levels; ++level) {
        const Candidate& candidate = found[rows * slots_.map(goal, 0) + row * slots_.levels + level];
        if (screened || candidate.value < -noise.at(plan_.levels()[level]))
          best[slots_.map(goal, level)].offer(candidate);
      }
      for (int side = 0; side < 2 && goal < slots_.polarisations; ++side) {
        best[slots_.end(goal, side)].offer(found[rows * slots_.end(goal, 0) + row * 2 + side]);
      }
    }
  }

  /// The best sample of each task; with `by_group`, of each group of each task.
  template <class Measure>
  void sweep(const Measure& measure, DeviceSpan<Candidate> out, int step = 1, bool by_group = false) {
    const int groups = groups_in((measure.tile.segment.count + step - 1) / step);
    const int part_size = by_group || !plan_.scheme().concave() ? 1 : groups_in_part;
    const int parts = (groups + part_size - 1) / part_size;
    const int64_t threads = int64_t{parts} * warp;
    const int64_t outputs = by_group ? groups : 1;
    const int64_t tasks = out.size() / outputs;
    const int64_t most = std::max<int64_t>(scratch_bytes_ / (threads * int64_t{sizeof(Candidate)}), 1);
    for (int64_t first = 0; first < tasks; first += most) {
      const int64_t count = std::min(most, tasks - first);
      const DeviceSpan<Candidate> candidates = candidates_buffer_.take(count * threads);
      device_.stream.launch(candidates.size(),
                            Sweep<Measure>{measure, first, parts, part_size, step, candidates});
      device_.stream.reduce_segments(candidates, threads / outputs,
                                     out.part(first * outputs, count * outputs));
    }
  }

  template <int N>
  void reduce_concave(const DeviceTile& tile, int goal) {
    const int64_t rows = tile.rows.size();
    const int dim = plan_.scheme().dim;
    const int first = block_first(dim, polarisation_of(goal));
    const bool highest = goal == slots_.frequency_goal();
    ExtremeMode<N> measure{tile, dim, first, highest, levels_, slots_.levels};
    const int groups = groups_in(tile.segment.count);
    if (plan_.prunes() && groups > 1 && slots_.levels > 2 * pivots) {
      const DeviceSpan<Candidate> at_pivots = survey_buffer_.take(rows * pivots * groups);
      const DeviceSpan<Candidate> known = known_buffer_.take(rows * slots_.levels);
      sweep(ExtremeMode<N>{tile, dim, first, highest, pivots_, pivots}, at_pivots, 1, true);
      sweep(measure, known, scouting_step);
      measure = {tile, dim, first, highest, levels_, slots_.levels, groups, pivots_, at_pivots, known};
    }
    sweep(measure, map_of(goal, rows));
    if (!highest)
      sweep(CriticalEnd<N>{{}, tile, dim, first, plan_.criterion().threshold}, ends_of(goal, rows));
  }

  void reduce_general(const DeviceTile& tile, int goal) {
    using Kind = GeneralValue::Kind;
    const bool highest = goal == slots_.frequency_goal();
    GeneralValue measure{{},
                         tile,
                         plan_.scheme(),
                         highest ? Kind::frequency : Kind::growth,
                         polarisation_of(goal),
                         levels_,
                         slots_.levels,
                         plan_.criterion().threshold,
                         ladder_,
                         plan_.criterion().rungs};
    sweep(measure, map_of(goal, tile.rows.size()));
    measure.kind = Kind::end;
    if (!highest) sweep(measure, ends_of(goal, tile.rows.size()));
  }

  const Plan& plan_;
  Slots slots_;
  Device& device_;
  int64_t scratch_bytes_;
  DeviceBuffer<double> levels_buffer_{device_}, pivots_buffer_{device_}, ladder_buffer_{device_};
  DeviceBuffer<Candidate> reduced_buffer_{device_}, candidates_buffer_{device_}, survey_buffer_{device_},
      known_buffer_{device_};
  DeviceBuffer<Modes> modes_buffer_{device_};
  DeviceSpan<const double> levels_, pivots_, ladder_;
  DeviceSpan<Candidate> reduced_;
};

}  // namespace sphstab::SPHSTAB_SYSTEM
