#include "scan/rows/critical_ends.hpp"

#include <algorithm>
#include <map>

namespace sphstab {

CriticalEnds::CriticalEnds(const Job& job)
    : job_(job),
      critical_(job.plan.config().critical),
      parameter_(job.plan.config().parameters[critical_]),
      next_(parameter_.values.size(), -1),
      least_(std::ranges::min(parameter_.values)),
      most_(std::ranges::max(parameter_.values)) {
  const std::vector<int64_t> order = ascending_order(parameter_.values);
  for (size_t i = 1; i < order.size(); ++i) next_[order[i - 1]] = order[i];
}

bool CriticalEnds::is_stable(const RowTask& task, int stress) const {
  return !task.refused &&
         task.record[job_.layout.scan.map[all_modes].growth + stress] <= job_.plan.config().growth_threshold;
}

double CriticalEnds::middle(const Gap& gap) const {
  return parameter_.logarithmic ? gap.low * std::sqrt(gap.high / gap.low) : (gap.low + gap.high) / 2;
}

bool CriticalEnds::is_narrow(const Gap& gap) const {
  if (!(gap.low < middle(gap) && middle(gap) < gap.high)) return true;
  return gap.high - gap.low <= critical_tolerance * (most_ - least_) &&
         (!parameter_.logarithmic ||
          std::abs(std::log(gap.high / gap.low)) <= critical_tolerance * std::abs(std::log(most_ / least_)));
}

std::vector<CriticalEnds::Gap> CriticalEnds::open_gaps(std::span<const RowTask> finished,
                                                       RowSolver& solver) const {
  const RowGrid& grid = job_.plan.grid();
  const auto stresses = static_cast<int>(job_.plan.config().stress.size());
  const auto row_above = [&](int64_t row) {
    const int64_t next = next_[grid.index(row, critical_ + 1)];
    return next < 0 ? row : grid.moved(row, critical_ + 1, next);
  };
  std::map<int64_t, const RowTask*> by_row;
  for (const RowTask& task : finished) by_row[task.row] = &task;
  std::vector<RowTask> absent;
  for (const RowTask& task : finished) {
    if (const int64_t row = row_above(task.row); !by_row.contains(row))
      absent.push_back({row, grid.values(row), nullptr});
  }
  std::vector<double> records(absent.size() * job_.layout.size());
  for (size_t i = 0; i < absent.size(); ++i) {
    absent[i].record = &records[i * job_.layout.size()];
    by_row[absent[i].row] = &absent[i];
  }
  solver.solve(absent, 0);
  std::vector<Gap> gaps;
  for (const RowTask& task : finished) {
    const RowTask& above = *by_row.at(row_above(task.row));
    Gap gap{&task, task.values[critical_], above.values[critical_], {}};
    for (int stress = 0; stress < stresses; ++stress) {
      task.record[job_.layout.scan.critical_end + stress] = not_a_number;
      if (is_stable(task, stress) != is_stable(above, stress)) gap.stresses.push_back(stress);
    }
    if (!gap.stresses.empty()) gaps.push_back(std::move(gap));
  }
  return gaps;
}

void CriticalEnds::find(std::span<const RowTask> finished, RowSolver& solver,
                        const std::atomic<bool>& stop) const {
  std::vector<Gap> gaps = open_gaps(finished, solver);
  std::vector<double> records;
  while (!gaps.empty() && !stop) {
    // A round has no more rows than the batch had, so it fits in the same memory.
    std::vector<Gap> round;
    for (; !gaps.empty() && round.size() < finished.size(); gaps.pop_back()) {
      Gap& gap = gaps.back();
      for (const int stress : gap.stresses)
        gap.task->record[job_.layout.scan.critical_end + stress] =
            is_stable(*gap.task, stress) ? gap.low : gap.high;
      if (!gap.stresses.empty() && !is_narrow(gap)) round.push_back(std::move(gap));
    }
    records.resize(round.size() * job_.layout.size());
    std::vector<RowTask> middles;
    for (const Gap& gap : round) {
      middles.push_back({gap.task->row, gap.task->values, &records[middles.size() * job_.layout.size()]});
      middles.back().values[critical_] = middle(gap);
    }
    solver.solve(middles, 0);
    for (size_t i = 0; i < round.size(); ++i) {
      const Gap& gap = round[i];
      Gap lower{gap.task, gap.low, middle(gap), {}};
      Gap upper{gap.task, middle(gap), gap.high, {}};
      for (const int stress : gap.stresses)
        (is_stable(middles[i], stress) == is_stable(*gap.task, stress) ? upper : lower)
            .stresses.push_back(stress);
      gaps.insert(gaps.end(), {lower, upper});
    }
  }
}

}  // namespace sphstab
