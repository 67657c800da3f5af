#!/usr/bin/env bash
# Runs the quick workflow on a one-node Slurm cluster, and compares its tables with those of a local run on one core.
# Needs root and Debian's slurm-wlm, munge and iproute2. The cluster lives in namespaces of its own: it sees only a
# private loopback, changes nothing on the host, and cannot outlive this script.
set -euo pipefail

root=$(cd "$(dirname "$0")/.." && pwd)
export PATH="$root/.venv/bin:$PATH:/usr/sbin"

if [ "${1:-}" != --inside ]; then
    for tool in slurmctld slurmd sbatch munged ip unshare; do
        command -v $tool > /dev/null || { echo "error: no $tool; apt-get install slurm-wlm munge iproute2" >&2; exit 2; }
    done
    [ "$(id -u)" = 0 ] || { echo "error: starting a Slurm node needs root" >&2; exit 2; }
    work=$(mktemp -d)
    trap 'echo "Logs are kept in $work" >&2' ERR
    mkdir "$work/local" "$work/cluster"
    echo "Running on Slurm"
    unshare --net --mount --pid --fork --mount-proc --kill-child "$0" --inside "$work"
    echo "Running locally"
    (cd "$work/local" && PYTHONHASHSEED=1 suture reproduce --quick --cores 1 > ../local.log 2>&1)
    python "$root/scripts/compare_tables.py" --results "$work/cluster/results" --reference "$work/local/results"
    rm -r "$work"
    exit
fi

work=$2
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
    for _ in $(seq 60); do "$@" > /dev/null 2>&1 && return; sleep 0.5; done
    echo "error: gave up waiting for: $*" >&2
    return 1
}

trap 'kill $(jobs -p) 2> /dev/null; wait' EXIT
munged --foreground --force --key-file "$work/munge.key" --seed-file "$work/munge.seed" > "$work/munged.log" 2>&1 &
wait_for munge --no-input
slurmctld -D > "$work/slurmctld.log" 2>&1 &
slurmd -D > "$work/slurmd.log" 2>&1 &
wait_for sh -c 'sinfo --noheader --format=%t | grep idle'

cd "$work/cluster"
PYTHONHASHSEED=2 timeout 3000 snakemake --snakefile "$root/Snakefile" --profile "$root/profiles/slurm" \
    --slurm-status-command squeue --slurm-init-seconds-before-status-checks 2 --seconds-between-status-checks 2 \
    --configfile "$root/config/quick.yaml" > "$work/cluster.log" 2>&1
echo "Slurm completed $(squeue --noheader --states=COMPLETED | grep -c .) jobs"
