#include "scan/backend/host_solver.hpp"

#include <algorithm>

#include "scan/cpu/general_reducer.hpp"

namespace sphstab {

struct HostSolver::Solvers {
  GeneralReducer reducer;
  LatticeSums sums = {};
};

bool device_screens(const Scheme& scheme) {
  return !scheme.stepped() && Variables(scheme, scheme.dim).count <= most_screened_order;
}

HostSolver::HostSolver(const Plan& plan) : plan_(plan), solvers_(new Solvers{GeneralReducer(plan)}) {}
HostSolver::~HostSolver() = default;

void HostSolver::decide(const RowModel& row, const Batch& batch, std::span<const Shortlist> lists,
                        Candidate* best, DeviceCounts& counts) {
  const Slots slots = plan_.slots();
  std::vector<GeneralReducer::Cell> cells;
  for (int slot = 0; slot < slots.count(); ++slot) {
    const Shortlist& list = lists[slot];
    if (list.count > Shortlist::capacity) return reduce(row, batch, best, counts);
    for (int i = 0; i < list.count; ++i) cells.emplace_back(list.samples.at(i), slot);
  }
  std::ranges::sort(cells);
  std::vector<Candidate> found(slots.count());
  solvers_->sums.prepare(plan_.config(), plan_.samples(), row, batch.segment);
  solvers_->reducer.solve(row, batch.segment, solvers_->sums, cells, found.data());
  counts.host_solves += std::ssize(cells);
  bool confirmed = true;
  for (int slot = 0; slot < slots.count(); ++slot) {
    best[slot].offer(found[slot]);
    const Shortlist& list = lists[slot];
    const Candidate& own = found[slot];
    confirmed =
        confirmed && (own.value < list.bar || (slot < slots.end(0, 0) && list.bar == 0) ||
                      (own.value == list.bar && own.sample - batch.segment.first < list.first_unlisted));
  }
  if (!confirmed) reduce(row, batch, best, counts);
}

void HostSolver::reduce(const RowModel& row, const Batch& batch, Candidate* best, DeviceCounts& counts) {
  solvers_->sums.prepare(plan_.config(), plan_.samples(), row, batch.segment);
  solvers_->reducer.reduce(row, batch, solvers_->sums, best);
  ++counts.host_rows;
}

void HostSolver::disperse(const Batch& batch, size_t row, std::span<const double> sums,
                          const ModeSink& sink) const {
  for (int sample = 0; sample < batch.segment.count && !batch.stop; ++sample) {
    Sums own{};
    for (int c = 0; c < plan_.scheme().channels(); ++c)
      own[c] = sums[size_t(c) * batch.segment.padded + sample];
    give_modes(plan_, batch, row, sample, own, sink);
  }
}

}  // namespace sphstab
