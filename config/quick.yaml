# Every rule and figure on a small grid. It checks the machinery; its verdicts say nothing about the paper.
run: quick
seeds: 6
training: {evaluations: 100}
max_width: 8
profiling: {samples: 500, flips: 10000}
checks: {block_flips: 400, ideal_shots: 2048, aer_shots: 800, encoding_shots: 20000}

hardware:
  probe_segments: 2
  experiments:
    probe: {packs: [soft_ladder-ring8-0, soft_ladder-planted12-0]}
    quality: {packs: [soft_ladder-planted12-0]}
    few_shots: {packs: []}
    hard_edge: {packs: [hard_ladder-ring8-0], shots: 16}
  lean: {packs: [hard_ladder-ring8-0], shots: 16}

extensions:
  by_default: true
  predicted: [hard_ladder]
  lean: [lean_hard]
  screen: [screen_hard]
  contribution: [idle_gonogo, converged_gonogo]
  fidelity: [fidelity_lean]
  fidelity_emulated: [emulated_lean]
  planted_errors: [1, 4, 16]
  planted_shots: 512

campaigns:
  gonogo:
    noise: [4, 16, 32]
  gonogo_hard:
    noise: [4]
    packs:
      - {family: hard_edge, graph: cycle, vertices: 5, max_weight: 10}
  soft_ladder:
    noise: [1, 4]
    shots: [64]
    packs:
      - {family: soft_edge, graph: ring, vertices: 8}
      - {family: soft_edge, graph: planted, vertices: 12}
  hard_ladder:
    noise: [1, 4, 16]
    packs:
      - {family: hard_edge, graph: ring, vertices: 8, max_weight: 10}
      - {family: hard_edge, graph: ring, vertices: 12, max_weight: 10}
  kv:
    noise: [1, 4, 16]
    shots: [128]
    packs:
      - {family: kv, vertices: 4, edges: 3, max_weight: 20}
  families:
    noise: [1, 4, 16]
    shots: [128]
    packs:
      - {family: facility_location, demands: 3, facilities: 3, max_weight: 20}
      - {family: set_cover, sets: 7, elements: 5, density: 0.3}
      - {family: partition, points: 8, parts: 4, edges: 8, max_weight: 20}
  families_small:
    noise: [4]
    packs:
      - {family: facility_location, demands: 2, facilities: 2, max_weight: 20}
  domain_wall:
    noise: [4, 16, 32]
  control_ideal:
    packs: [{from: soft_ladder-planted12}]
  control_budget_hard:
    noise: [16]

  lean_hard:
    noise: [1, 4]
    packs: [{from: hard_ladder-ring8}]
  long_shot:
    noise: [4]
    packs: [{family: soft_edge, graph: planted, vertices: 120}]
  long_component:
    noise: [4]
    packs: [{from: long_shot-planted120}]
  screen_hard:
    noise: [1]
    packs: [{from: hard_ladder-ring12}]
  idle_gonogo:
    noise: [4]
  converged_gonogo:
    noise: [4]
  fidelity_lean:
    noise: [1, 4]
    shots: [64]
    packs: [{from: gonogo-ring8, variant: converged}, {from: hard_ladder-ring8}, {from: hard_ladder-ring12}]
  emulated_lean:
    shots: [16]
    packs: [{from: gonogo-ring8, variant: converged}]
  layers_simulated:
    shots: [64]
    packs: [{from: gonogo-ring8, variant: converged}, {from: hard_ladder-ring12}]
  layers_emulated:
    shots: [16]
    packs: [{from: gonogo-ring8, variant: converged}]
