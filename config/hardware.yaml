# The paper's hardware experiments, emulated by default. docs/replication/hardware.md explains each key.
hardware:
  enabled: true
  backend: emulator
  layouts: [path, best]
  inputs: register
  schedule: sequential
  noise: calibrated
  graph_aware_blocks: 8
  probe_segments: 8
  service: {mode: job, budget_seconds: 0, job_seconds: 30, wait_seconds: 86400, attempts: 3}

  experiments:
    probe:
      packs: [soft_ladder-ring8-0, soft_ladder-planted12-0, soft_ladder-planted24-0]
      arms: []
      shots: 64
    quality:
      packs: [soft_ladder-planted12-0, soft_ladder-planted16-0, soft_ladder-planted24-0]
      arms: [purify, suture_g]
      shots: 64
    few_shots:
      packs: [soft_ladder-planted24-0]
      arms: [purify, suture_g]
      shots: 32
    blind:
      packs: [soft_ladder-planted12-0]
      arms: [purify, suture_c, suture_g]
      shots: 64
    hard_edge:
      packs: [hardware-ring7-0, hard_ladder-ring12-0]
      arms: [purify, suture_c, a0, suture_c_relaxed, a0_relaxed]
      shots: 64

  # Both circuit styles side by side, always emulated. It is no part of the default target.
  lean:
    packs: [hardware-ring7-0, hard_ladder-ring12-0]
    arms: [purify, suture_c, suture_c_relaxed]
    shots: 64

campaigns:
  # It only defines the 48-qubit pack, and is not simulated.
  hardware:
    part: none
    rounds: 1
    noise: [1]
    shots: [64]
    arms: [purify, suture_c]
    packs:
      - {family: hard_edge, graph: ring, vertices: 7, max_weight: 10}
