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

# A site may set OMP_NUM_THREADS=1 for every job, so the cores that were asked for are given outright.
unset OMP_NUM_THREADS
threads=(${SLURM_CPUS_PER_TASK:+--threads "$SLURM_CPUS_PER_TASK"})

# The program's own --time-limit is used, not --signal, because it exits with 1 and not 75 when a run
# saved nothing. A job that cannot get on then ends, where a signal would requeue it for ever.
end=$(SLURM_TIME_FORMAT=standard squeue --noheader --job "$SLURM_JOB_ID" --format %e | head -n 1)
# date would take an empty text for last midnight.
[[ $end == *[0-9]-[0-9]* ]] || end=@${SLURM_JOB_END_TIME:-unknown}
limit=()
if seconds=$(date --date "$end" +%s 2> /dev/null); then
  left=$((seconds - $(date +%s)))
  seconds=$((left > margin ? left - margin : left / 2))
  limit=(--time-limit "$((seconds > 1 ? seconds : 1))")
else
  echo "the end of this job is not known, so it will not requeue itself at its time limit" >&2
fi

orbitscan scan --config "$1" -o "$2" "${threads[@]}" "${limit[@]}"
status=$?
if ((status == 75)); then exec scontrol requeue "$SLURM_JOB_ID"; fi
exit "$status"
