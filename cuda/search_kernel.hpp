#pragma once

#include "end_search.hpp"
#include "level_search.hpp"

namespace sphstab::SPHSTAB_SYSTEM {

/// More would leave few warps, and keep each of them long.
constexpr int levels_in_task = 128;

/// The maps and the ends of a concave scheme, in one launch. A task is a `SlotTask`.
template <class T, int Dim>
struct SearchSlots {
  DeviceTile tile;

  SPHSTAB_DEVICE void operator()(Warp& warp, int64_t number) const {
    const SlotTask task = SlotTask::numbered(tile, number, levels_in_task);
    if constexpr (!is_single<T>) {
      warp.each([&](int lane) {
        for (int i = lane; i < task.count; i += warp_size) tile.best[task.slot(tile, i)] = {};
      });
      warp.work.bytes += task.count * sizeof(Candidate);
    }
    const RowView<T, Dim> view{tile, task.row};
    if (task.count == 0 || view.places == 0) return;
    if constexpr (Dim > 1) {
      if (task.goal == longitudinal) return search<longitudinal>(warp, view, task, number);
      if (task.goal == transverse) return search<transverse>(warp, view, task, number);
    }
    search<all_modes>(warp, view, task, number);
  }

 private:
  template <int Polarisation>
  SPHSTAB_DEVICE void search(Warp& warp, const RowView<T, Dim>& view, const SlotTask& task,
                             int64_t number) const {
    if (task.is_end) return EndSearch<T, Dim, Polarisation>(warp, view, task).run();
    LevelSearch<T, Dim, block_size(Dim, Polarisation)>(warp, view, task, block_first(Dim, Polarisation),
                                                       tile.scratch.of(number, 0))
        .run();
  }
};

}  // namespace sphstab::SPHSTAB_SYSTEM
