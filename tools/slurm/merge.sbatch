#!/bin/bash
# Joins the parts of array_scan.sbatch:  sbatch merge.sbatch CONFIG OUTPUT SHARDS
# It refuses parts of any other config, which a task that failed may have left.
#SBATCH --job-name=sphstab-merge
#SBATCH --ntasks=1
set -eu

parts=()
for ((shard = 0; shard < ${3:?give a config, an output and the number of shards}; ++shard)); do
  parts+=("$2.parts/$shard.json")
done
exec "${SPHSTAB:-sphstab}" merge "${parts[@]}" --config "$1" -o "$2" \
  --threads "${SLURM_CPUS_ON_NODE:-${SLURM_CPUS_PER_TASK:-1}}"
