#!/bin/bash
# One shard for each task of an array:  sbatch --array=0-15 array_scan.sbatch CONFIG OUTPUT [SHARDS]
# The parts go to the folder OUTPUT.parts. Submit the same array again to finish those that are missing:
# a part is kept only if it is sound and of this very config.
# To repeat only some tasks of an array from 0, as with --array=3, give SHARDS.
#SBATCH --job-name=sphstab
#SBATCH --ntasks=1
#SBATCH --signal=B:USR1@60
#SBATCH --requeue
set -eu

part=${2:?give a config and an output}.parts/$SLURM_ARRAY_TASK_ID.json
mkdir -p "$2.parts"
exec "${SPHSTAB:-sphstab}" scan "$1" -o "$part" --shard "slurm${3:+/$3}" --resume \
  --threads "${SLURM_CPUS_ON_NODE:-${SLURM_CPUS_PER_TASK:-1}}"
