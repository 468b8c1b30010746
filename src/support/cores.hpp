#pragma once

namespace sphstab {

/// The cores that this process may use, under OMP_NUM_THREADS, its affinity mask and its cgroup's quota.
/// If it is not pinned, it takes its share of a machine that runs `local_ranks` like it.
int usable_cores(int local_ranks = 1);

/// The CPUs that the process which started this one may use; 0 if that is not known.
int cores_of_parent();

}  // namespace sphstab
