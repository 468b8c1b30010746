#pragma once

#include "end_search.hpp"
#include "level_search.hpp"

namespace sphstab::SPHSTAB_SYSTEM {

/// The maps and the ends of a concave scheme, in one launch. A task is a `SlotTask`.
template <class T, int Dim>
struct SearchSlots {
  /// More would leave few warps, and keep each of them long.
  static constexpr int levels_in_task = 128;

  DeviceTile tile;

  [[nodiscard]] constexpr int shared_bytes() const { return 2 * tile.groups() * int{sizeof(T)}; }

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
      if (task.goal == longitudinal) return search<longitudinal>(warp, view, task);
      if (task.goal == transverse) return search<transverse>(warp, view, task);
    }
    search<all_modes>(warp, view, task);
  }

 private:
  template <int Polarisation>
  SPHSTAB_DEVICE void search(Warp& warp, const RowView<T, Dim>& view, const SlotTask& task) const {
    if (task.is_end) return EndSearch<T, Dim, Polarisation>(warp, view, task).run();
    LevelSearch<T, Dim, block_size(Dim, Polarisation)>(warp, view, task, block_first(Dim, Polarisation))
        .run();
  }
};

}  // namespace sphstab::SPHSTAB_SYSTEM
