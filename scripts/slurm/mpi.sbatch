#!/bin/bash
# A scan across nodes, with one rank on each and threads on its cores. Submit it again to resume.
#   sbatch mpi.sbatch job.ini result.h5
#SBATCH --job-name=orbitscan-mpi
#SBATCH --output=orbitscan-%j.log
#SBATCH --nodes=4
#SBATCH --ntasks-per-node=1
#SBATCH --cpus-per-task=32
#SBATCH --time=04:00:00
set -eu

# A site may set OMP_NUM_THREADS=1 for every job, so the cores that were asked for are given outright.
unset OMP_NUM_THREADS
threads=(${SLURM_CPUS_PER_TASK:+--threads "$SLURM_CPUS_PER_TASK"})

# Without --bind-to none, mpirun may pin a rank and all its threads to one core. Where MPI jobs are
# started with srun, use:  srun --cpus-per-task="$SLURM_CPUS_PER_TASK" orbitscan-mpi ...
exec mpirun --bind-to none orbitscan-mpi scan --config "$1" -o "$2" "${threads[@]}"
