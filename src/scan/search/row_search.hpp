// Moves a row's findings from its samples to continuous k, and adds its time steps.
#pragma once

#include "scan/search/boundary_search.hpp"
#include "scan/search/map_search.hpp"

namespace sphstab {

/// One goal on one side of ℜ = 0, which writes only its own slots. The goal `all_modes` starts from the
/// others' findings, so it runs after them.
template <class Team>
class GoalSearch {
 public:
  /// `findings` are the row's.
  SPHSTAB_SEARCH GoalSearch(Team& team, const SearchSpace& space, const RowConstants& row, int goal, int side,
                            Finding* findings)
      : team_(team),
        space_(space),
        slots_(space.slots),
        goal_(goal),
        findings_(findings),
        ask_{row.own(space.scheme),
             &row,
             space.criterion,
             side,
             goal == slots_.frequency_goal() ? all_modes : goal,
             goal == slots_.frequency_goal()},
        climb_(team, space),
        boundary_(team, space, climb_, ask_) {}

  SPHSTAB_SEARCH void run() {
    if (space_.refines) refine();
    if (goal_ == all_modes && space_.maps_steps()) find_steps();
  }

 private:
  static constexpr int most_revisions = 4;

  [[nodiscard]] SPHSTAB_SEARCH Finding* cells(int goal) const { return findings_ + slots_.map(goal, 0); }
  [[nodiscard]] SPHSTAB_SEARCH int level(int i) const { return MapSearch<Team>::level(space_, ask_.side, i); }
  [[nodiscard]] SPHSTAB_SEARCH int levels() const { return MapSearch<Team>::count(space_, ask_.side); }

  SPHSTAB_SEARCH_OUTLINED void refine() {
    const double threshold = space_.criterion.threshold;
    Finding onset{unstable_at_zero};
    MapSearch<Team> map(team_, space_, climb_, ask_, cells(goal_), onset);
    if (ask_.frequency) return map.run(onset);
    if (space_.criterion.rungs == 0) {  // frozen rows have no ends
      for (int other = 1; goal_ == all_modes && other < slots_.polarisations; ++other)
        map.borrow(cells(other));
      return map.run({});
    }

    Finding end = findings_[slots_.end(goal_, ask_.side)];
    for (int other = 1; goal_ == all_modes && other < slots_.polarisations; ++other) {
      if (const Finding part = findings_[slots_.end(other, ask_.side)]; part.value < end.value)
        end = boundary_.end_at(part, end, threshold);
      map.borrow(cells(other));
    }
    for (int revision = 0;; ++revision) {
      onset = end = boundary_.end(end, threshold);
      if (threshold > 0) {  // the end then says nothing of where growth starts, which narrow bands may decide
        if (end.value < infinity) onset = boundary_.end_at(end, end, 0);
        onset = boundary_.end(onset, 0);
        const Finding longer = onset.is_limit() ? boundary_.end_among_long_waves(onset, end, threshold) : end;
        if (longer.value < end.value) end = boundary_.end(longer, threshold);
      }
      if (revision < most_revisions) map.run(end);
      if (!is_narrowed_by_map(end) || revision == most_revisions) break;
    }
    team_.each(1, [&](int) { findings_[slots_.end(goal_, ask_.side)] = end; });
  }

  /// Narrows an interval that holds a stress at which the map now shows growth.
  SPHSTAB_SEARCH bool is_narrowed_by_map(Finding& end) {
    const double threshold = space_.criterion.threshold;
    const double before = end.value;
    for (int i = 0; i < levels() && magnitude(space_.levels[level(i)]) < end.value; ++i) {
      if (const Finding cell = cells(goal_)[level(i)]; cell.value < -threshold * threshold)
        end = boundary_.end_at(cell, end, threshold);
    }
    return end.value < before;
  }

  SPHSTAB_SEARCH void find_steps() {
    constexpr double least_frequency = 1e-3;
    Finding step;
    for (int i = 0; i < levels(); ++i) {
      const double omega2 =
          greater(-cells(slots_.frequency_goal())[level(i)].value, least_frequency * least_frequency);
      step = boundary_.step(space_.levels[level(i)], root(omega2), step);
      team_.each(1, [&](int) { findings_[slots_.step(level(i))] = step; });
    }
  }

  Team& team_;
  const SearchSpace& space_;
  const Slots& slots_;
  int goal_;
  Finding* findings_;
  Ask ask_;
  Climb<Team> climb_;
  BoundarySearch<Team> boundary_;
};

}  // namespace sphstab
