#include "support/cores.hpp"

#include <omp.h>
#include <sched.h>
#include <unistd.h>

#include <algorithm>
#include <cmath>
#include <cstdlib>
#include <fstream>
#include <string>

namespace sphstab {
namespace {

int cgroup_quota(int unlimited) {
  double quota = 0;
  double period = 0;
  std::ifstream unified("/sys/fs/cgroup/cpu.max");
  if (!(unified >> quota >> period)) {
    std::ifstream("/sys/fs/cgroup/cpu/cpu.cfs_quota_us") >> quota;
    std::ifstream("/sys/fs/cgroup/cpu/cpu.cfs_period_us") >> period;
  }
  return quota > 0 && period > 0 ? static_cast<int>(std::ceil(quota / period)) : unlimited;
}

}  // namespace

int cores_of_parent() {
  cpu_set_t allowed;
  if (sched_getaffinity(getppid(), sizeof allowed, &allowed) != 0) return 0;
  return std::min(CPU_COUNT(&allowed), cgroup_quota(CPU_COUNT(&allowed)));
}

int usable_cores(int local_ranks) {
  if (std::getenv("OMP_NUM_THREADS") != nullptr) return omp_get_max_threads();
  const int allowed = omp_get_num_procs();
  const int machine = cgroup_quota(static_cast<int>(sysconf(_SC_NPROCESSORS_ONLN)));
  return std::max(1, std::min(allowed, machine / local_ranks));
}

}  // namespace sphstab
