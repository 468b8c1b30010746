#include "run/communicator.hpp"

#include <algorithm>
#include <cstdlib>

#include "support/cores.hpp"
#include "support/errors.hpp"
#include "support/plugin.hpp"

namespace sphstab {

namespace {

/// The number in the first of these variables that is set, or −1.
int64_t first_variable(std::initializer_list<const char*> names) {
  for (const char* name : names) {
    if (const char* value = std::getenv(name)) return std::max(std::strtol(value, nullptr, 10), 0L);
  }
  return -1;
}

}  // namespace

std::unique_ptr<Communicator> join_ranks() {
  // SLURM_NTASKS is left out: it is also set in a batch script that starts just one process.
  const int64_t size =
      first_variable({"OMPI_COMM_WORLD_SIZE", "PMI_SIZE", "MV2_COMM_WORLD_SIZE", "SLURM_STEP_NUM_TASKS"});
  // Some launchers tell a process only its rank, or only where to ask for it.
  const int64_t rank = first_variable({"PMIX_RANK", "PMI_RANK", "PMI_ID", "PALS_RANKID", "ALPS_APP_PE"});
  const bool launched =
      size > 1 || rank > 0 || (size < 0 && (rank == 0 || std::getenv("PMI_PORT") != nullptr));
  if (!launched) return nullptr;
  const std::string ranks = size > 1 ? fmt::format("on {} ranks", size) : "by a parallel launcher";
  std::string cause;
  const auto entry = reinterpret_cast<CommunicatorEntry>(plugin_entry("mpi", cause));
  if (entry == nullptr) {
    unavailable(
        "Started {}, but this sphstab has no MPI, because {}. "
        "Each rank would repeat the whole job. "
        "Build with MPI, or start one process, or give each rank a --shard and --no-mpi.",
        ranks, cause);
  }
  std::unique_ptr<Communicator> communicator(entry());
  if (communicator->size() == 1) {
    communicator->finalise();
    if (size < 0 && rank == 0) return nullptr;  // any other rank refuses
    unavailable(
        "Started {}, but MPI sees only one, so each would repeat the whole job. "
        "Use srun --mpi=pmix, or the mpirun of the MPI that sphstab was built with. Or add --no-mpi.",
        ranks);
  }
  if (!communicator->allows_threads()) {
    communicator->finalise();
    unavailable(
        "This MPI does not support threads (MPI_THREAD_FUNNELED), which sphstab computes in. Use an MPI that does, or give each process a --shard and --no-mpi.");
  }
  return communicator;
}

std::string binding_warning(int local_ranks) {
  if (std::getenv("OMPI_COMM_WORLD_SIZE") == nullptr || std::getenv("OMP_NUM_THREADS") != nullptr) return "";
  const int used = usable_cores(local_ranks) * local_ranks;
  const int granted = cores_of_parent();
  if (granted / local_ranks <= usable_cores(local_ranks)) return "";
  return fmt::format(
      "warning: mpirun has bound the ranks to their cores, so they use {} of this machine's {} CPUs. Add --bind-to none to mpirun to use them all.",
      used, granted);
}

}  // namespace sphstab
