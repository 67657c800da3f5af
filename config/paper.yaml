# The paper's protocol, and the defaults for every other run. README.md in this folder explains each key.
run: paper
random_seed: 2027
seeds: 12
only: null

noise_model: {one_qubit: 0.00035, two_qubit: 0.00875, readout: 0.01}
training: {evaluations: 300, step: 0.5, shots: 512}
decoder: {max_flips: 6, max_blocks: 6, work_limit: 20000000}
max_width: 10

profiling: {samples: 4000, flips: 40000}
checks:
  block_flips: 16000
  ideal_shots: 12288
  aer_shots: 16000
  aer_noise: 1
  encoding_shots: 200000
  encoding_flip_rate: 0.01

campaigns:
  gonogo:
    rounds: 2
    noise: &gonogo_noise [1, 2, 4, 8, 12, 16, 24, 32, 48, 64]
    shots: [64, 256]
    arms: &soft_arms [purify, restart, last, coset, uniform, suture_g, a0]
    packs:
      - {family: soft_edge, graph: cycle, vertices: 5}
      - {family: soft_edge, graph: ring, vertices: 8}

  gonogo_hard:
    rounds: 2
    noise: [1, 2, 4, 8, 16, 32]
    shots: [64]
    arms: &hard_arms [purify, restart, last, coset, suture_c, a0, suture_c_relaxed, a0_relaxed]
    packs:
      - {family: hard_edge, graph: cycle, vertices: 5, max_weight: 10}
      - {family: hard_edge, graph: ring, vertices: 8, max_weight: 10}

  soft_ladder:
    rounds: 2
    noise: [0.5, 1, 2, 3, 4, 6, 8, 12, 16]
    shots: [64, 256]
    arms: *soft_arms
    packs:
      - {family: soft_edge, graph: ring, vertices: 8}
      - {family: soft_edge, graph: planted, vertices: 12, copies: 3}
      - {family: soft_edge, graph: planted, vertices: 16, copies: 3}
      - {family: soft_edge, graph: planted, vertices: 24, copies: 3}
      - {family: soft_edge, graph: planted, vertices: 32, copies: 3}
      - {family: soft_edge, graph: planted, vertices: 40, copies: 3}

  hard_ladder:
    rounds: 1
    noise: [0, 0.5, 1, 2, 4, 8, 16]
    shots: [64]
    arms: *hard_arms
    packs:
      - {family: hard_edge, graph: ring, vertices: 8, max_weight: 10}
      - {family: hard_edge, graph: ring, vertices: 10, max_weight: 10}
      - {family: hard_edge, graph: ring, vertices: 12, max_weight: 10}
      - {family: hard_edge, graph: ring, vertices: 14, max_weight: 10}

  kv:
    rounds: 5
    noise: [0, 0.5, 1, 2, 4, 8, 16]
    shots: [1024]
    arms: [purify, suture_c]
    packs:
      - {family: kv, vertices: 3, edges: 2, max_weight: 20, copies: 3}
      - {family: kv, vertices: 3, edges: 3, max_weight: 20, copies: 5}
      - {family: kv, vertices: 4, edges: 3, max_weight: 20, copies: 5}
      - {family: kv, vertices: 4, edges: 4, max_weight: 20, copies: 3}
      - {family: kv, vertices: 4, edges: 5, max_weight: 20, copies: 5}
      - {family: kv, vertices: 5, edges: 4, max_weight: 20, copies: 5}
      - {family: kv, vertices: 5, edges: 6, max_weight: 20, copies: 5}

  families:
    rounds: 5
    noise: [0, 0.5, 1, 2, 4, 8, 16, 32, 64]
    shots: [1024]
    arms: [purify, suture_c]
    packs:
      - {family: facility_location, demands: 3, facilities: 3, max_weight: 20, copies: 3}
      - {family: facility_location, demands: 3, facilities: 4, max_weight: 20, copies: 3}
      - {family: facility_location, demands: 3, facilities: 5, max_weight: 20, copies: 3}
      - {family: set_cover, sets: 7, elements: 5, density: 0.3, copies: 3}
      - {family: set_cover, sets: 10, elements: 7, density: 0.3, copies: 3}
      - {family: set_cover, sets: 12, elements: 8, density: 0.3, copies: 3}
      - {family: partition, points: 8, parts: 4, edges: 8, max_weight: 20, copies: 3}
      - {family: partition, points: 12, parts: 3, edges: 12, max_weight: 20, copies: 3}
      - {family: partition, points: 16, parts: 4, edges: 16, max_weight: 20, copies: 3}

  families_small:
    rounds: 5
    noise: [0, 1, 4, 16]
    shots: [256]
    arms: [purify, suture_c]
    packs:
      - {family: facility_location, demands: 2, facilities: 2, max_weight: 20, copies: 3}
      - {family: facility_location, demands: 2, facilities: 3, max_weight: 20, copies: 3}
      - {family: facility_location, demands: 3, facilities: 3, max_weight: 20, copies: 3}
      - {family: set_cover, sets: 5, elements: 4, density: 0.35, copies: 3}
      - {family: set_cover, sets: 6, elements: 4, density: 0.35, copies: 3}
      - {family: set_cover, sets: 7, elements: 5, density: 0.35, copies: 3}
      - {family: partition, points: 4, parts: 2, edges: 3, max_weight: 20, copies: 3}
      - {family: partition, points: 5, parts: 2, edges: 4, max_weight: 20, copies: 3}
      - {family: partition, points: 6, parts: 3, edges: 5, max_weight: 20, copies: 3}

  domain_wall:
    noise: *gonogo_noise
    shots: [64]
    arms: [purify, suture_g]
    packs:
      - {from: gonogo-ring8, variant: domain_wall}

  # Controls for the causes that the report gives. No verdict rests on them. Borrowed packs keep their noise streams, so
  # each run here repeats one above with a single thing changed.
  # R5: does the trained chain measure a proper colouring by itself, without noise or repair?
  control_ideal:
    part: control
    noise: [0]
    shots: [64]
    arms: [purify]
    packs:
      - {from: soft_ladder-planted16}
      - {from: soft_ladder-planted24}
      - {from: soft_ladder-planted32}
      - {from: soft_ladder-planted40}

  # B2 and R7: do the chains that die under a budget of six suspect vertices survive when every vertex may be suspect?
  control_budget_hard:
    part: control
    decoder: {max_blocks: 40}
    noise: [8, 16, 32]
    shots: [64]
    arms: [suture_c]
    packs:
      - {from: gonogo_hard-ring8}
      - {from: hard_ladder-ring8}
      - {from: hard_ladder-ring10}
      - {from: hard_ladder-ring12}
      - {from: hard_ladder-ring14}

  control_budget_soft:
    part: control
    decoder: {max_blocks: 40}
    noise: [12, 16]
    shots: [64]
    arms: [suture_g]
    packs:
      - {from: soft_ladder-planted32, copies: 1}
      - {from: soft_ladder-planted40, copies: 1}
