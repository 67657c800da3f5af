#!/bin/sh
# status.sh JOB_ID prints "running", "success" or "failed". Without it, Snakemake waits for ever on a killed job.
#
# A job has succeeded only if jobscript.sh left word of it. So all that the scheduler is asked is whether the job has
# ended. PBS, Torque and Slurm are known; for another scheduler, rewrite has_ended.

job=${1:?usage: status.sh JOB_ID}
number=${job%%[.;]*}
word=.snakemake/ended/$number
# How long a shared file system may take to show a new file.
latency=${SUTURE_STATUS_LATENCY:-60}

has_ended() {
    if [ "$job" = "${job%.*}" ] && command -v squeue > /dev/null; then
        answer=$(squeue --noheader --states=all --format=%T --jobs="$number" 2>&1)
        asked=$? ended='^(BOOT_FAIL|CANCELLED|COMPLETED|DEADLINE|FAILED|NODE_FAIL|OUT_OF_MEMORY|PREEMPTED|TIMEOUT|)$'
        forgotten='Invalid job id'
    elif command -v qstat > /dev/null; then
        answer=$(qstat -f "$job" 2>&1)
        asked=$? ended='job_state = [CFX]$' forgotten='Unknown Job Id|Job has finished'
    else
        echo "error: $0: there is neither qstat nor squeue; rewrite has_ended for this scheduler" >&2
        exit 2
    fi
    if [ $asked = 0 ]; then
        printf '%s\n' "$answer" | grep -Eq "$ended"
    elif ! printf '%s\n' "$answer" | grep -Eq "$forgotten"; then
        # A scheduler that does not answer has not lost the job.
        printf 'warning: no status for job %s yet: %s\n' "$job" "$answer" >&2
        false
    fi
}

if ! has_ended; then
    echo running
elif [ -e "$word.succeeded" ]; then
    rm -f "$word.succeeded" "$word.missed"
    echo success
else
    mkdir -p .snakemake/ended
    [ -s "$word.missed" ] || date +%s > "$word.missed"
    if [ $(($(date +%s) - $(cat "$word.missed"))) -lt "$latency" ]; then
        echo running
    else
        rm "$word.missed"
        echo failed
    fi
fi
