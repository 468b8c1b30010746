// The one search over k, for some rows at once. docs/method.md describes it.
#pragma once

#include "scan/search/boundary_search.hpp"
#include "scan/search/map_search.hpp"

namespace sphstab {

template <class Engine>
struct Search {
  explicit Search(Engine& engine) : passes(engine) {}

  /// `space` is the host's, and `view` has the engine's copy. Its findings and tasks are not yet used.
  void take_rows(const SearchSpace& space, const RowsOverview& rows, const SearchView& view,
                 const std::atomic<bool>& stop) {
    passes.space = &space;
    passes.rows = rows;
    passes.view = view;
    passes.stop = &stop;
  }

  /// Moves the view's findings from the samples to continuous k, and adds the time steps. `points` are the
  /// space's seeds, in the engine's memory.
  void run(const Vec3* points) {
    const SearchSpace& space = *passes.space;
    passes.take_points(points, space.point_count);
    if (space.refines && space.criterion.rungs == 0) {  // frozen rows have no ends
      maps.search(nullptr);
      maps.make_consistent(nullptr);
    } else if (space.refines) {
      refine();
    }
    if (space.maps_steps()) boundaries.find_steps();
  }

  void refine() {
    constexpr int most_revisions = 4;
    Finding* const own = ends.sized(boundaries.end_count());
    Finding* const starts =
        passes.space->criterion.threshold > 0 ? onsets.sized(boundaries.end_count()) : own;
    copy_ends(own, true);
    for (int revision = 0;; ++revision) {
      boundaries.find_ends(own, true);
      if (revision == 0 && passes.space->sweeps && passes.rows.needs_roots) sweep_ends(own);
      boundaries.borrow_ends();
      if (starts != own) find_onsets(own, starts);
      if (revision == most_revisions) break;
      maps.search(starts);
      maps.make_consistent(own);
      if (*passes.stop || !narrow_by_maps(own)) break;
      open_changed_rows(revised_rows);
    }
    passes.view.open_rows = nullptr;
    copy_ends(own, false);
  }

  void sweep_ends(Finding* own) {
    constexpr int most_sweeps = 3;
    for (int sweep = 0; sweep < most_sweeps && !*passes.stop && boundaries.sweep_ends(); ++sweep) {
      open_changed_rows(revised_rows);
      boundaries.find_ends(own, true);
    }
    passes.view.open_rows = nullptr;
  }

  /// A row that has not changed must not be searched again, or its result would depend on its company.
  void open_changed_rows(typename Engine::template Array<int>& array) {
    const int* const changed = boundaries.changed_rows.data();
    int* const open = array.sized(passes.view.row_count);
    passes.engine.each(passes.view.row_count, [=] SPHSTAB_KERNEL(int row) { open[row] = changed[row]; });
    passes.view.open_rows = open;
  }

  void copy_ends(Finding* own, bool from_findings) {
    const SearchView view = passes.view;
    const Slots slots = passes.space->slots;
    passes.engine.each(boundaries.end_count(), [=] SPHSTAB_KERNEL(int i) {
      Finding& finding =
          view.finding(i / (2 * slots.polarisations), slots.end(0, 0) + i % (2 * slots.polarisations));
      from_findings ? own[i] = finding : finding = own[i];
    });
  }

  /// With a threshold an end says nothing of where growth starts, which narrow bands may decide.
  void find_onsets(Finding* own, Finding* starts) {
    passes.engine.each(boundaries.end_count(), [=] SPHSTAB_KERNEL(int i) { starts[i] = own[i]; });
    boundaries.find_ends(starts, false);
    boundaries.start_ends(own, true);
    if (!boundaries.try_long_waves(starts)) return;
    const int* const open = passes.view.open_rows;
    open_changed_rows(lengthened_rows);
    boundaries.find_ends(own, true);
    passes.view.open_rows = open;
  }

  /// Narrows each interval that holds a stress at which the map now shows growth, and says whether any did.
  bool narrow_by_maps(Finding* own) {
    const SearchView view = passes.view;
    const Slots slots = passes.space->slots;
    const double threshold = passes.space->criterion.threshold;
    const auto growing_wave = [=] SPHSTAB_KERNEL(int end, Vec3& k) {
      const int side = end % 2, first = view.space->first_compressed;
      for (int level = side == tension ? first - 1 : first; level >= 0 && level < slots.levels;
           level += 2 * side - 1) {
        if (!(magnitude(view.space->levels[level]) < own[end].value)) return false;
        const Finding& cell =
            view.finding(end / 2 / slots.polarisations, slots.map(end / 2 % slots.polarisations, level));
        k = cell.k;
        if (cell.value < -threshold * threshold) return true;
      }
      return false;
    };
    const auto is_wrong = [=] SPHSTAB_KERNEL(int end) {
      Vec3 unused;
      return growing_wave(end, unused);
    };
    if (passes.select(boundaries.end_count(), is_wrong, passes.picks).count == 0) return false;
    boundaries.start_ends(own, true);
    return boundaries.try_for_ends(1, [=] SPHSTAB_KERNEL(const Task& task, int /*only*/, Vec3& k) {
      return growing_wave(task.slot, k);
    });
  }

  Passes<Engine> passes;
  BoundarySearch<Engine> boundaries{passes};
  MapSearch<Engine> maps{passes};
  typename Engine::template Array<Finding> ends{passes.engine}, onsets{passes.engine};
  typename Engine::template Array<int> revised_rows{passes.engine}, lengthened_rows{passes.engine};
};

}  // namespace sphstab
