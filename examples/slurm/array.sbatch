#!/usr/bin/env bash
# One sweep as a job array:   sbatch array.sbatch SPEC.toml PREFIX
# When all have ended:        rondo merge PREFIX-*.h5 -o OUT.h5
#SBATCH --array=0-15
#SBATCH --cpus-per-task=8
#SBATCH --time=04:00:00
set -euo pipefail

# Not the size of the array, so that single shards can be submitted again with --array=3,7.
shards=${SHARDS:-16}
rondo sweep "$1" -o "$2-$SLURM_ARRAY_TASK_ID.h5" --shard "$SLURM_ARRAY_TASK_ID/$shards" \
    --resume --max-time 14100
