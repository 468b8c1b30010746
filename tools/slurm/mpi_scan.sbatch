#!/bin/bash
# One scan over all the ranks of a job:  sbatch --ntasks=64 mpi_scan.sbatch CONFIG OUTPUT
# Shortly before the time limit it saves its work. Submit it again, unchanged, to continue.
# Add --cpus-per-task for threads, and --gpus-per-node for GPUs.
# srun uses the site's MPI plugin; for another, set SLURM_MPI_TYPE, as in SLURM_MPI_TYPE=pmix.
#SBATCH --job-name=sphstab
#SBATCH --signal=USR1@60
#SBATCH --requeue
set -eu

# srun gives a task one CPU unless it is told, even on a whole node. It refuses a count beside --cpus-per-gpu.
cpus=()
if [[ -n ${SLURM_CPUS_PER_TASK:-} ]]; then
  cpus=(--cpus-per-task="$SLURM_CPUS_PER_TASK")
elif [[ -z ${SLURM_CPUS_PER_GPU:-} ]]; then
  counts() { sed 's/(x[0-9]*)//g; s/,/\n/g' <<< "$1" | sort -n; } # of a list such as 72(x2),36
  share=$(($(counts "${SLURM_JOB_CPUS_PER_NODE:-1}" | head -n 1) / $(counts "${SLURM_TASKS_PER_NODE:-1}" | tail -n 1)))
  cpus=(--cpus-per-task=$((share > 1 ? share : 1)))
fi

exec srun ${cpus[@]+"${cpus[@]}"} --kill-on-bad-exit \
  "${SPHSTAB:-sphstab}" scan "${1:?give a config}" -o "${2:?give an output}" --resume
