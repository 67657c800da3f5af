# The least that shows grouped, single and local jobs on a cluster. tests/slurm.sh runs it.
run: slurm
only: [gonogo]
seeds: 3
training: {evaluations: 20}
campaigns:
  gonogo:
    noise: [4, 16]
    shots: [64]
    packs:
      - {family: soft_edge, graph: cycle, vertices: 5}
