# The extensions (docs/replication/extensions.md). Borrowed packs keep their noise streams, so these campaigns pair with the
# paper's. Their noise and shots must therefore lie on the grid of the campaign that they borrow from.
extensions:
  by_default: false
  predicted: [gonogo, gonogo_hard, soft_ladder, hard_ladder, kv, families, families_small, domain_wall]
  lean: [lean_soft, lean_hard, lean_kv, lean_families]
  scaling: [long_shot, long_component]
  screen: [screen_hard, screen_soft]
  contribution: [idle_gonogo, idle_soft, idle_kv, converged_gonogo, converged_soft, converged_kv]
  fidelity: [fidelity_paper, fidelity_lean, fidelity_long]
  fidelity_emulated: [emulated_paper, emulated_lean]
  layers: [layers_simulated]
  layers_emulated: [layers_emulated]
  fidelity_seeds: {fidelity_long: 4, emulated_paper: 6, emulated_lean: 6}
  planted_errors: [1, 2, 4, 8, 16, 32, 64, 128]
  planted_shots: 2048

campaigns:
  lean_soft:
    part: extension
    style: lean
    noise: [0.5, 1, 2, 3, 4, 6, 8, 12, 16]
    shots: [64]
    arms: [purify, suture_g]
    packs:
      - {from: soft_ladder-planted12, copies: 1}
      - {from: soft_ladder-planted40, copies: 1}

  lean_hard:
    part: extension
    style: lean
    noise: [0.5, 1, 2, 4, 8, 16]
    shots: [64]
    arms: [purify, suture_c]
    packs: &hard_ladder
      - {from: hard_ladder-ring8}
      - {from: hard_ladder-ring10}
      - {from: hard_ladder-ring12}
      - {from: hard_ladder-ring14}

  lean_kv:
    part: extension
    style: lean
    noise: [0.5, 1, 2, 4, 8, 16]
    shots: [1024]
    arms: [purify, suture_c]
    packs:
      - {from: kv-v3e2, copies: 1}
      - {from: kv-v3e3, copies: 1}
      - {from: kv-v4e3, copies: 1}
      - {from: kv-v4e4, copies: 1}
      - {from: kv-v4e5, copies: 1}
      - {from: kv-v5e4, copies: 1}
      - {from: kv-v5e6, copies: 1}

  lean_families:
    part: extension
    style: lean
    noise: [0.5, 1, 2, 4, 8, 16, 32, 64]
    shots: [1024]
    arms: [purify, suture_c]
    packs:
      - {from: families-facility3x4, copies: 1}
      - {from: families-cover10x7, copies: 1}
      - {from: families-partition12x3, copies: 1}

  long_shot:
    part: extension
    rounds: 1
    noise: &long_noise [0.0625, 0.25, 1, 4]
    shots: [64]
    arms: [purify, suture_c, suture_g]
    packs:
      - {family: soft_edge, graph: planted, vertices: 400}
      - {family: soft_edge, graph: planted, vertices: 1000}

  long_component:
    part: extension
    budget: component
    noise: *long_noise
    shots: [64]
    arms: [suture_c, suture_g]
    packs:
      - {from: long_shot-planted400}
      - {from: long_shot-planted1000}

  # A0 discards the circuit's shots, so its noise levels are merely repeats.
  screen_hard:
    part: extension
    budget: component
    noise: [1, 2, 4]
    shots: [64]
    arms: [a0, a0_relaxed]
    packs: *hard_ladder

  screen_soft:
    part: extension
    budget: component
    noise: [1]
    shots: [64]
    arms: [a0]
    packs:
      - {from: soft_ladder-ring8}
      - {from: soft_ladder-planted12}
      - {from: soft_ladder-planted16}
      - {from: soft_ladder-planted24}
      - {from: soft_ladder-planted32}
      - {from: soft_ladder-planted40}

  idle_gonogo:
    part: extension
    noise: &gonogo_noise [1, 2, 4, 8, 12, 16, 24, 32]
    shots: [64]
    arms: [idle]
    packs:
      - {from: gonogo-ring8}

  converged_gonogo:
    part: extension
    noise: *gonogo_noise
    shots: [64]
    arms: [purify, suture_g]
    packs:
      - {from: gonogo-ring8, variant: converged}

  # The ladder's first rung is the go/no-go graph.
  idle_soft:
    part: extension
    noise: &control_noise [1, 2, 4, 8]
    shots: [64]
    arms: [idle]
    packs:
      - {from: soft_ladder-planted12}
      - {from: soft_ladder-planted16}
      - {from: soft_ladder-planted24}

  converged_soft:
    part: extension
    noise: *control_noise
    shots: [64]
    arms: [purify, suture_g]
    packs:
      - {from: soft_ladder-planted12, variant: converged}
      - {from: soft_ladder-planted16, variant: converged}
      - {from: soft_ladder-planted24, variant: converged}

  # The two KV scales with the most packs that can move, and so the best case for the circuit. Each has one that cannot.
  idle_kv:
    part: extension
    noise: *control_noise
    shots: [1024]
    arms: [idle]
    packs:
      - {from: kv-v4e3}
      - {from: kv-v5e4}

  converged_kv:
    part: extension
    noise: *control_noise
    shots: [1024]
    arms: [purify, suture_c]
    packs:
      - {from: kv-v4e3, variant: converged}
      - {from: kv-v5e4, variant: converged}

  # The fidelity study runs these by its own rules, and gives each pack the arms that suit its encoding. The packs are
  # the first copies of one or two scales per family, under both trainings. Those that cannot move show where it loses.
  fidelity_paper: &fidelity
    part: none
    budget: component
    noise: [0.5, 1, 2, 4, 8]
    shots: [256]
    arms: [purify, suture_c, suture_c_relaxed, suture_g, informed, idle, idle_blind, idle_informed]
    packs:
      - {from: soft_ladder-planted12, copies: 1}
      - {from: soft_ladder-planted12, copies: 1, variant: converged}
      - {from: soft_ladder-planted40, copies: 2}
      - {from: soft_ladder-planted40, copies: 2, variant: converged}
      - {from: gonogo-ring8, variant: domain_wall}
      - {from: hard_ladder-ring8}
      - {from: hard_ladder-ring12}
      - {from: hard_ladder-ring12, variant: converged}
      - {from: hard_ladder-ring14}
      - {from: hard_ladder-ring14, variant: converged}
      - {from: kv-v4e3, copies: 3}
      - {from: kv-v4e3, copies: 3, variant: converged}
      - {from: families-facility3x4, copies: 2}
      - {from: families-facility3x4, copies: 2, variant: converged}
      - {from: families-cover10x7, copies: 2}
      - {from: families-cover10x7, copies: 2, variant: converged}
      - {from: families-partition12x3, copies: 2}
      - {from: families-partition12x3, copies: 2, variant: converged}

  fidelity_lean:
    <<: *fidelity
    style: lean

  fidelity_long:
    part: none
    budget: component
    noise: [1, 4]
    shots: [64]
    arms: &trained_arms [purify, suture_c, suture_g, informed]
    packs:
      - {from: long_shot-planted400, variant: converged}
      - {from: long_shot-planted1000, variant: converged}

  # The emulator has its own error rates, so `noise` is not read.
  emulated_paper: &emulated
    part: none
    budget: component
    noise: [1]
    shots: [64]
    arms: *trained_arms
    packs:
      - {from: soft_ladder-planted24, copies: 1, variant: converged}
      - {from: hard_ladder-ring12, variant: converged}
      - {from: kv-v4e3, copies: 2, variant: converged}
      - {from: families-facility3x4, copies: 1, variant: converged}
      - {from: families-cover10x7, copies: 1, variant: converged}
      - {from: families-partition12x3, copies: 1, variant: converged}

  emulated_lean:
    <<: *emulated
    style: lean

  # These two run under both schedules. Packs that cannot move are in the table, but not in the figure or the findings.
  layers_simulated: &layers
    part: none
    style: lean
    budget: component
    noise: [1, 4]
    shots: [256]
    arms: *trained_arms
    packs:
      - {from: soft_ladder-planted24, copies: 1}
      - {from: soft_ladder-planted24, copies: 1, variant: converged}
      - {from: soft_ladder-planted40}
      - {from: soft_ladder-planted40, variant: converged}
      - {from: hard_ladder-ring12}
      - {from: hard_ladder-ring12, variant: converged}
      - {from: kv-v4e3, copies: 3}
      - {from: kv-v4e3, copies: 3, variant: converged}
      - {from: families-facility3x4, copies: 2}
      - {from: families-facility3x4, copies: 2, variant: converged}
      - {from: families-cover10x7, copies: 2}
      - {from: families-cover10x7, copies: 2, variant: converged}
      - {from: families-partition12x3, copies: 2}
      - {from: families-partition12x3, copies: 2, variant: converged}

  layers_emulated:
    <<: *layers
    packs:
      - {from: soft_ladder-planted24, copies: 1, variant: converged}
      - {from: soft_ladder-planted40, copies: 1, variant: converged}
      - {from: hard_ladder-ring12, variant: converged}
      - {from: kv-v4e3, copies: 2, variant: converged}
      - {from: families-facility3x4, copies: 1, variant: converged}
      - {from: families-cover10x7, copies: 1, variant: converged}
      - {from: families-partition12x3, copies: 1, variant: converged}
