# snakemake --profile profiles/cluster, for any scheduler. Edit the submit and cancel commands, which are written for PBS.
# The first must print the job's id and nothing else. status.sh knows PBS, Torque and Slurm.
executor: cluster-generic
cluster-generic-submit-cmd: qsub -l select=1:ncpus={threads}:mem={resources.mem_mb}mb -l walltime=0:{resources.runtime}:0
cluster-generic-cancel-cmd: qdel
cluster-generic-status-cmd: status.sh
jobscript: jobscript.sh
jobs: 64
# The most that one submitted job may ask for. With one core, a group's jobs run one after another.
cores: 1
local-cores: 2
retries: 2
latency-wait: 60
default-resources:
  mem_mb: 1000
  runtime: 5
# Most jobs take a second or two, less than it takes to submit one.
groups:
  generate_instance: packs
  compile_pack: packs
  profile_pack: profiles
  build_tables: tables
  simulate: cells
group-components:
  packs: 2
  profiles: 8
  tables: 2
  cells: 8
