// Each reader gives nothing if the file is not in its format. Its errors are clauses about the file.
#pragma once

#include "io/snapshots/snapshot.hpp"

namespace sphstab {

struct SnapshotRequest {
  std::string path;
  std::string start;  ///< the first bytes, as they are
  std::string text;   ///< the same in UTF-8, if they are text
  std::optional<int> type;
  const Observer& observer;
};

std::optional<Snapshot> read_hdf5_snapshot(const SnapshotRequest& request);
std::optional<Snapshot> read_gadget_snapshot(const SnapshotRequest& request);
std::optional<Snapshot> read_phantom_snapshot(const SnapshotRequest& request);
std::optional<Snapshot> read_bi4_snapshot(const SnapshotRequest& request);
std::optional<Snapshot> read_bgeo_snapshot(const SnapshotRequest& request);
std::optional<Snapshot> read_vtu_snapshot(const SnapshotRequest& request);
std::optional<Snapshot> read_vtk_snapshot(const SnapshotRequest& request);
std::optional<Snapshot> read_lammps_snapshot(const SnapshotRequest& request);
std::optional<Snapshot> read_table_snapshot(const SnapshotRequest& request);

/// name.0 … or name.0.hdf5 …, from any one of them. A missing part is refused.
std::vector<std::string> parts_of(const std::string& path, double count);

/// Keeps the particles of the wanted type, or else DualSPHysics's fluid if `fluid` is its number.
void keep_type(Snapshot& snapshot, const std::vector<int>& types, std::optional<int> wanted,
               std::optional<int> fluid);

constexpr int dualsphysics_fluid = 3;

}  // namespace sphstab
