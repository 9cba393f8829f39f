#!/bin/bash
# A scan that is longer than the time limit: it stops in good time, and puts itself back in the queue.
#   sbatch requeue.sbatch job.ini result.h5
#SBATCH --job-name=orbitscan
#SBATCH --output=orbitscan-%j.log
#SBATCH --open-mode=append
#SBATCH --requeue
#SBATCH --ntasks=1
#SBATCH --cpus-per-task=32
#SBATCH --time=04:00:00
set -u
margin=${ORBITSCAN_MARGIN:-120}

# The program's own --time-limit is used, not --signal, because it exits with 1 and not 75 when a run
# saved nothing. A job that cannot get on then ends, where a signal would requeue it for ever.
end=$(squeue --noheader --job "$SLURM_JOB_ID" --format %e)
limit=()
if seconds=$(date --date "$end" +%s 2> /dev/null); then
  seconds=$((seconds - $(date +%s) - margin))
  limit=(--time-limit "$((seconds > 1 ? seconds : 1))")
fi

orbitscan scan --config "$1" -o "$2" "${limit[@]}"
status=$?
if ((status == 75)); then exec scontrol requeue "$SLURM_JOB_ID"; fi
exit "$status"
