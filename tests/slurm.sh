#!/usr/bin/env bash
# Runs a small study on a one-node Slurm cluster, through profiles/slurm and through profiles/cluster. Each time Slurm
# kills the first job, which has to come back with twice the time and memory, and the tables have to be those of a local
# run. `slurm.sh CONFIG` runs that config's default target instead. The node has the cores that this script may use.
# Needs root and Debian's slurm-wlm, munge and iproute2. The cluster lives in namespaces of its own: it sees only a
# private loopback, changes nothing on the host, and cannot outlive this script.
set -euo pipefail

root=$(cd "$(dirname "$0")/.." && pwd)
export PATH="$root/.venv/bin:$PATH:/usr/sbin"

if [ "${1:-}" != --inside ]; then
    study=(--configfile "$(realpath -e "${1:-$root/tests/slurm.yaml}")" --snakefile "$root/Snakefile")
    [ $# != 0 ] || study+=(simulations)
    for tool in slurmctld slurmd sbatch munged ip unshare; do
        command -v $tool > /dev/null || { echo "error: no $tool; apt-get install slurm-wlm munge iproute2" >&2; exit 2; }
    done
    [ "$(id -u)" = 0 ] || { echo "error: starting a Slurm node needs root" >&2; exit 2; }
    work=$(mktemp -d)
    trap 'echo "Logs are kept in $work" >&2' ERR
    mkdir "$work/local" "$work/slurm" "$work/cluster"
    echo "Running locally"
    (cd "$work/local" && PYTHONHASHSEED=1 snakemake --cores 1 "${study[@]}" > ../local.log 2>&1)
    unshare --net --mount --pid --fork --mount-proc --kill-child "$0" --inside "$work" "${study[@]}"
    for profile in slurm cluster; do
        python "$root/scripts/compare_tables.py" --results "$work/$profile/results" --reference "$work/local/results"
    done
    rm -r "$work"
    exit
fi

work=$2
study=("${@:3}")
host=$(hostname -s)
ip link set lo up
ip address add 127.0.0.2/8 dev lo # Without a second address, the resolver refuses to look up the host's name.
mkdir "$work/etc" "$work/state" "$work/spool"
echo "127.0.0.1 localhost $host" > "$work/hosts"
mount --bind "$work/hosts" /etc/hosts
mount --bind "$work/etc" /etc/slurm # The job-step plugin drops SLURM_CONF.
mount -t tmpfs tmpfs /run
mkdir /run/munge
head -c 1024 /dev/urandom > "$work/munge.key"
chmod 600 "$work/munge.key"

cat > /etc/slurm/slurm.conf << CONFIG
ClusterName=test
SlurmctldHost=$host(127.0.0.1)
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
SlurmUser=root
StateSaveLocation=$work/state
SlurmdSpoolDir=$work/spool
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
SelectType=select/cons_tres
SelectTypeParameters=CR_Core_Memory
SlurmdParameters=config_overrides
SchedulerParameters=batch_sched_delay=0
ReturnToService=2
MinJobAge=3600
NodeName=$host NodeAddr=127.0.0.1 CPUs=$(nproc) RealMemory=8000
PartitionName=main Nodes=ALL Default=YES State=UP
CONFIG

wait_for() {
    for _ in $(seq 600); do "$@" > /dev/null 2>&1 && return; sleep 0.2; done
    echo "error: gave up waiting for: $*" >&2
    return 1
}

trap 'kill $(jobs -p) 2> /dev/null; wait' EXIT
munged --foreground --force --key-file "$work/munge.key" --seed-file "$work/munge.seed" > "$work/munged.log" 2>&1 &
wait_for munge --no-input
slurmctld -D > "$work/slurmctld.log" 2>&1 &
slurmd -D > "$work/slurmd.log" 2>&1 &
wait_for sh -c 'sinfo --noheader --format=%t | grep idle'

jobs_in() {
    squeue --noheader --sort=i --states="$1" --Format="$2" | grep .
}

# Slurm gives a time limit as [[days-]hours:]minutes:seconds, and memory with a unit.
request_of() {
    squeue --noheader --states=all --jobs="$1" --format='%l %m' | awk '{
        n = split($1, part, /[-:]/)
        print part[n - 1] + 60 * part[n - 2] + 1440 * part[n - 3], $2 * ($2 ~ /G/ ? 1024 : 1)
    }'
}

run_while_the_scheduler_kills_a_job() {
    local profile=$1 run killed minutes megabytes job
    echo "Running on Slurm with profiles/$profile"
    cd "$work/$profile"
    PYTHONHASHSEED=2 timeout 3000 snakemake --profile "$root/profiles/$profile" "${@:2}" \
        --seconds-between-status-checks 2 "${study[@]}" > "$work/$profile.log" 2>&1 &
    run=$!
    wait_for jobs_in RUNNING JobID
    killed=$(jobs_in RUNNING JobID | awk 'NR == 1 {print $1}')
    read -r minutes megabytes < <(request_of "$killed")
    scancel "$killed"
    wait $run
    for job in $(jobs_in COMPLETED JobID); do
        if [ "$job" -gt "$killed" ] && [ "$(request_of "$job")" = "$((2 * minutes)) $((2 * megabytes))" ]; then
            echo "Job $killed, with $minutes minutes and $megabytes MB, was killed; job $job completed with twice that"
            return
        fi
    done
    echo "error: job $killed was killed, and none came back with twice its time and memory" >&2
    return 1
}

run_while_the_scheduler_kills_a_job slurm --slurm-status-command squeue --slurm-init-seconds-before-status-checks 2
SUTURE_STATUS_LATENCY=2 run_while_the_scheduler_kills_a_job cluster --cluster-generic-cancel-cmd scancel \
    --cluster-generic-submit-cmd 'sbatch --parsable --cpus-per-task={threads} --mem={resources.mem_mb} --time={resources.runtime}'
