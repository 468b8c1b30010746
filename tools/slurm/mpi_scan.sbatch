#!/bin/bash
# One scan over all the ranks of a job:  sbatch --ntasks=64 mpi_scan.sbatch CONFIG OUTPUT
# Shortly before the time limit it saves its work. Submit it again, unchanged, to continue.
# Add --cpus-per-task for threads, and --gpus-per-node for GPUs.
# srun uses the site's MPI plugin; for another, set SLURM_MPI_TYPE, as in SLURM_MPI_TYPE=pmix.
#SBATCH --job-name=sphstab
#SBATCH --signal=USR1@60
#SBATCH --requeue
set -eu

exec srun --cpus-per-task="${SLURM_CPUS_PER_TASK:-1}" --kill-on-bad-exit \
  "${SPHSTAB:-sphstab}" scan "${1:?give a config}" -o "${2:?give an output}" --resume
