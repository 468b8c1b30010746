#include "scan/cpu/cpu_team.hpp"

#include "scan/search/row_search.hpp"

namespace sphstab {

CpuTeam::CpuTeam(const Plan& plan)
    : space_(plan.search_space()),
      evaluator_(Evaluator::make(plan)),
      values_(size_t{2} * round_up(space_.seed_count, 8)) {
  seed_values = values_.data();
  meeting_values = seed_values + values_.size() / 2;
}

void CpuTeam::search(const RowModel& row, Finding* findings) {
  evaluator_->take_row(row);
  for (int goal = space_.slots.goals(); goal-- > 0;) {
    for (int side = 0; side < 2; ++side) GoalSearch(*this, space_, row.constants, goal, side, findings).run();
  }
}

}  // namespace sphstab
