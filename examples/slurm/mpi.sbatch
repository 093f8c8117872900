#!/usr/bin/env bash
# One sweep over MPI ranks, a GPU each:   sbatch mpi.sbatch SPEC.toml OUT.h5
#SBATCH --nodes=2
#SBATCH --ntasks-per-node=4
#SBATCH --gpus-per-node=4
#SBATCH --cpus-per-task=4
#SBATCH --time=04:00:00
set -euo pipefail

# Stops five minutes before the limit. Submit it again, with any number of ranks, to continue.
mpirun -n "$SLURM_NTASKS" --bind-to none \
    rondo sweep "$1" -o "$2" --resume --threads "$SLURM_CPUS_PER_TASK" --max-time 14100
