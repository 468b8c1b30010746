#include "run/communicator.hpp"

#include <algorithm>
#include <cstdlib>

#include "support/errors.hpp"
#include "support/plugin.hpp"

namespace sphstab {

int launched_ranks() {
  // SLURM_NTASKS is left out: it is also set in a batch script that starts just one process.
  for (const char* name :
       {"OMPI_COMM_WORLD_SIZE", "PMI_SIZE", "MV2_COMM_WORLD_SIZE", "SLURM_STEP_NUM_TASKS"}) {
    if (const char* value = std::getenv(name))
      return static_cast<int>(std::clamp(std::strtol(value, nullptr, 10), 1L, 1L << 30));
  }
  return 1;
}

std::unique_ptr<Communicator> join_ranks() {
  const int ranks = launched_ranks();
  if (ranks == 1) return nullptr;
  std::string cause;
  const auto entry = reinterpret_cast<CommunicatorEntry>(plugin_entry("mpi", cause));
  if (entry == nullptr) {
    unavailable(
        "Started on {} ranks, but this sphstab has no MPI, because {}. "
        "Each rank would repeat the whole job. "
        "Build with MPI, or start one process, or give each rank a --shard and --no-mpi.",
        ranks, cause);
  }
  std::unique_ptr<Communicator> communicator(entry());
  if (communicator->size() == 1) {
    communicator->finalise();
    unavailable(
        "Started on {} ranks, but MPI sees only one, so each would repeat the whole job. "
        "Use srun --mpi=pmix, or the mpirun of the MPI that sphstab was built with.",
        ranks);
  }
  return communicator;
}

}  // namespace sphstab
