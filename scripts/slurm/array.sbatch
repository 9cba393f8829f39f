#!/bin/bash
# One shard of a scan. submit-array starts them all, and their merge; to run some again:
#   sbatch --array=3,7 array.sbatch job.ini result.h5 SHARDS
#SBATCH --job-name=orbitscan
#SBATCH --output=orbitscan-%A_%a.log
#SBATCH --ntasks=1
#SBATCH --cpus-per-task=8
#SBATCH --mem=2G
#SBATCH --time=04:00:00
set -eu
# The number of shards is given, never guessed: a second run of some of them is a smaller array.
job=$1 output=$2 shards=$3

# A site may set OMP_NUM_THREADS=1 for every job, so the cores that were asked for are given outright.
unset OMP_NUM_THREADS
threads=(${SLURM_CPUS_PER_TASK:+--threads "$SLURM_CPUS_PER_TASK"})

# With exec, SLURM's SIGTERM at the time limit reaches the program, which saves what it has.
exec orbitscan scan --config "$job" -o "$output" --shard "$SLURM_ARRAY_TASK_ID/$shards" "${threads[@]}"
