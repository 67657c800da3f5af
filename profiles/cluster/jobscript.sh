#!/bin/sh
# properties = {properties}

# Schedulers forget finished jobs, so a job that succeeds leaves word for status.sh, in the working folder.
leave_word() (
    id=${{SLURM_JOB_ID:-${{PBS_JOBID:-${{LSB_JOBID:-$JOB_ID}}}}}}
    mkdir -p .snakemake/ended && : > ".snakemake/ended/${{id%%.*}}.succeeded"
)
trap 'exit 1' HUP INT TERM XCPU
trap '[ $? = 0 ] && leave_word' EXIT
{exec_job}
