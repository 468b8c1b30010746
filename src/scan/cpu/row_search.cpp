#include "scan/cpu/row_search.hpp"

#include "scan/cpu/engine.hpp"
#include "scan/search/reduction.hpp"
#include "scan/search/search.hpp"

namespace sphstab {

struct RowSearch::Parts {
  explicit Parts(const Plan& own) : plan(own), tables(own) {}

  void take_row(const RowModel& row, Finding* findings, const std::atomic<bool>& stop) {
    tables.take_rows({&row, 1});
    const auto [sites, rows] = tables.placed([](const auto& values) { return values.data(); });
    engine.take_row(plan.scheme(), tables.overview());
    search.take_rows(plan.search_space(), tables.overview(),
                     {&plan.search_space(), sites, rows, 1, findings, nullptr}, stop);
  }

  const Plan& plan;
  RowTables tables;
  CpuEngine engine;
  Search<CpuEngine> search{engine};
  std::optional<ScrambledSamples> samples;
};

RowSearch::RowSearch(const Plan& plan) : parts_(std::make_unique<Parts>(plan)) {}
RowSearch::~RowSearch() = default;

void RowSearch::reduce(const RowModel& row, const Segment& segment, Candidate* best,
                       const std::atomic<bool>& stop) {
  std::optional<ScrambledSamples>& samples = parts_->samples;
  if (!samples || samples->first != segment.first) samples.emplace(parts_->plan.samples(), segment);
  parts_->take_row(row, nullptr, stop);
  reduce_samples(parts_->search.passes,
                 {samples->wavevectors.data(), samples->order.data(), segment.count, segment.first,
                  parts_->plan.prunes(), best},
                 stop);
}

double RowSearch::boundary_of(const RowModel& row, int slot, const Vec3& k, double trial) {
  const std::atomic<bool> stop = false;
  parts_->take_row(row, nullptr, stop);
  const SearchSpace& space = parts_->plan.search_space();
  Prober<CpuEngine>& prober = parts_->search.passes;
  Task task;
  prober.view.tasks = &task;
  if (const int level = slot - space.slots.step(0); level >= 0) {
    prober.view.start(task, 0, slot, all_modes, side_of(space.levels[level]), SearchRow::mapped_steps);
    task.judged = Quantity::step;
    task.exact.stress = space.levels[level];
  } else {
    const int end = slot - space.slots.end(0, 0);
    prober.view.start(task, 0, slot, end / 2, end % 2,
                      Finding{0, k}.is_limit() ? SearchRow::without_steps : SearchRow::own_steps);
    task.judged = Quantity::end;
    task.ask.criterion = &space.local_criteria[1];
    task.exact.stress = 0;
  }
  task.aim({task.exact.stress, 0, task.judged == Quantity::step ? trial : task.ask.scheme->dt, trial}, true);
  Prober<CpuEngine>::turn_to(task, task.judged, true);
  *prober.probes.sized(1) = {k, 0, 0};
  return *prober.answer(1, true);
}

void RowSearch::search(const RowModel& row, Finding* findings, const std::atomic<bool>& stop) {
  parts_->take_row(row, findings, stop);
  parts_->search.run(parts_->plan.search_space().seeds);
}

}  // namespace sphstab
