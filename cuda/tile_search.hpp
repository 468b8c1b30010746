// The search over k, and the reduction of any scheme's samples, for the rows of one tile.
#pragma once

#include <optional>

#include "arena.hpp"
#include "engine.hpp"
#include "scan/search/reduction.hpp"
#include "scan/search/search.hpp"

namespace sphstab::SPHSTAB_SYSTEM {

class TileSearch {
 public:
  TileSearch(const Plan& plan, Launcher& launcher, Arena& arena)
      : plan_(plan), launcher_(launcher), arena_(arena), tables_(plan) {}

  /// Rows as wide as this one, with `samples` to reduce, or else with 0 to search.
  [[nodiscard]] static Footprint footprint(const Plan& plan, const RowModel& widest, int samples) {
    const SearchSpace& space = plan.search_space();
    const int64_t points =
        round_up(samples > 0 ? std::min(samples, DeviceEngine::most_points) : space.point_count, warp_size);
    const WaveMemory general(space.scheme, true);
    const bool is_general = space.maps_steps() || space.has_basis ||
                            !has_definite_test(space.scheme, widest.constants, tension) ||
                            !has_definite_test(space.scheme, widest.constants, compression);
    const int64_t keys = widest.constants.sides_differ ? 10 : 5;
    const int64_t general_numbers = is_general ? keys * points * (1 + general.size[WaveMemory::entries]) : 0;
    const int64_t form_numbers =
        keys * points * (1 + most_quick_form) +
        (8 * general_numbers > Prober<DeviceEngine>::most_kept_bytes ? 0 : general_numbers);
    const int64_t tasks =
        space.slots.count() + 2 * space.slots.polarisations * (boundaries::first_trial + boundaries::trials);
    const int64_t answers = std::min(tasks, tasks_in_slice) * (points + known_starts);
    return {(space.point_count + space.direction_count + int64_t{samples}) * 128 +
                8 * (space.slots.levels + space.criterion.rungs + space.coarse_criterion.rungs) +
                2 * 8 * warp_size * int64_t{general.total()} + least_pool,
            12 * form_numbers + tasks * 3 * int64_t{sizeof(Task)} + answers * bytes_for_answer +
                table_bytes(widest),
            0};
  }

  /// Offers a segment's samples to `best`, which is [row][slot].
  void reduce(std::span<const RowModel> models, const Segment& segment, std::span<Candidate> best,
              int64_t allowance, const std::atomic<bool>& stop) {
    if (!samples_ || samples_->first != segment.first) samples_.emplace(plan_.samples(), segment);
    SampleReduction samples{nullptr, nullptr, segment.count, segment.first, plan_.prunes(), nullptr};
    DeviceSpan<Candidate> results;
    run(
        models, segment.count, allowance, stop,
        [&] {
          samples.wavevectors = staged(samples_->wavevectors);
          samples.order = staged(samples_->order);
          arena_.begin_results();
          results = arena_.stage<Candidate>(best);
          samples.best = results.for_kernels();
        },
        [&](Search<DeviceEngine>& search) { reduce_samples(search.passes, samples, stop); });
    std::ranges::copy(arena_.on_host(results), best.begin());
  }

  /// Starts from `best`, which is [row][slot]. What it gives is [row][finding], and lasts until the arena's
  /// next use.
  std::span<const Finding> search(std::span<const RowModel> models, std::span<const Candidate> best,
                                  int64_t allowance, const std::atomic<bool>& stop) {
    const size_t slots = plan_.slots().count(), width = plan_.slots().findings();
    findings_.assign(models.size() * width, {});
    for (size_t row = 0; row < models.size(); ++row)
      write_findings(plan_, best.subspan(row * slots, slots), &findings_[row * width]);
    DeviceSpan<Finding> results;
    run(
        models, 0, allowance, stop,
        [&] {
          arena_.begin_results();
          results = arena_.stage<Finding>(findings_);
        },
        [&](Search<DeviceEngine>& search) {
          search.passes.view.findings = results.for_kernels();
          search.run(space_.seeds);
        });
    return arena_.on_host(results);
  }

 private:
  /// What a slice takes for each answer of its scouting, with its walkers and their probes.
  static constexpr int64_t bytes_for_answer = 96;
  static constexpr int64_t tasks_in_slice = 64;  ///< of each row
  static constexpr int64_t least_pool = 1 << 16;
  static constexpr int most_retries = 8;

  static int64_t weight_count(const RowModel& row) {
    int64_t count = 0;
    for (const BondWeights& bond : row.bonds) count += std::ssize(bond.weights);
    return count;
  }

  static int64_t table_bytes(const RowModel& row) {
    return 36 * weight_count(row) + 320 * row.site_count() +
           2 * std::ssize(*row.terms) * int64_t{sizeof(WaveTerm)} +
           int64_t{sizeof(SearchRow) + sizeof(StepSettings)};
  }

  template <class Values>
  const typename Values::value_type* staged(const Values& values) {
    return arena_.stage<typename Values::value_type>(values).for_kernels();
  }

  const SearchSpace* stage_space() {
    const SearchSpace& own = plan_.search_space();
    space_ = own;
    space_.levels = staged(std::span(own.levels, own.slots.levels));
    for (Criterion* criterion : {&space_.criterion, &space_.coarse_criterion})
      criterion->ladder = staged(std::span(criterion->ladder, criterion->rungs));
    space_.seeds = staged(std::span(own.seeds, own.point_count));
    space_.neighbours = staged(std::span(own.neighbours, own.neighbour_count * own.padded_seeds));
    space_.directions = staged(std::span(own.directions, own.direction_count));
    return staged(std::span(&space_, 1));
  }

  [[nodiscard]] WaveCost cost_of(const RowModel& widest) const {
    Scheme stepped = plan_.scheme();
    if (plan_.search_space().maps_steps()) stepped.stepper = plan_.search_space().mapped;
    const double program = 4.0 * static_cast<double>(widest.terms->size());
    return {2.0 * static_cast<double>(weight_count(widest)) + program, 300,
            stepped.has_programs() ? 40 * std::pow(stepped.order_of_roots(), 3) : 300};
  }

  /// If the pool proves too small it tries again, with more memory if there is any, and with smaller slices.
  template <class StageOwn, class Compute>
  void run(std::span<const RowModel> models, int samples, int64_t allowance, const std::atomic<bool>& stop,
           const StageOwn& stage_own, const Compute& compute) {
    const RowModel& widest = widest_of(models);
    const Footprint needs = footprint(plan_, widest, samples);
    tables_.take_rows(models);
    const RowsOverview& rows = tables_.overview();
    for (int retry = 0; retry < most_retries; ++retry) {
      SearchView view{};
      DeviceSpan<int> count;
      DeviceSpan<char> pool;
      arena_.lay_out(allowance, 0, [&] {
        arena_.end_resident();
        const auto [sites, own_rows] = tables_.placed([&](const auto& values) { return staged(values); });
        view = {stage_space(), sites, own_rows, static_cast<int>(models.size()), nullptr, nullptr};
        stage_own();
        arena_.end_inputs();
        count = arena_.take<int>(1);
        arena_.end_results();
        pool =
            arena_.take_rest((needs.table_bytes + needs.row_bytes * std::ssize(models)) << retry, allowance);
      });
      arena_.upload(false);
      const auto answers =
          static_cast<int>(std::min<int64_t>(pool.size() / 2 / bytes_for_answer >> 2 * retry, 1 << 24));
      DeviceEngine engine(launcher_, {pool,
                                      answers,
                                      arena_.on_host(count).data(),
                                      {WaveMemory(plan_.scheme(), false, rows.mirror_numbers),
                                       WaveMemory(plan_.scheme(), true, rows.mirror_numbers)},
                                      cost_of(widest)});
      try {
        Search<DeviceEngine> search(engine);
        search.take_rows(plan_.search_space(), rows, view, stop);
        compute(search);
        return arena_.download_and_wait();
      } catch (const PoolExhausted&) {
        launcher_.wait();
      }
    }
    throw OutOfDeviceMemory{};
  }

  const Plan& plan_;
  Launcher& launcher_;
  Arena& arena_;
  RowTables tables_;
  SearchSpace space_;  ///< with the device's pointers
  std::optional<ScrambledSamples> samples_;
  std::vector<Finding> findings_;
};

}  // namespace sphstab::SPHSTAB_SYSTEM
