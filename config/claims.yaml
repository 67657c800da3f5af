# The paper's claims and the conditions that decide them. All were fixed before any run: never change one to alter a verdict.
#   paper   what the paper reports         test     the conditions, in words
#   tables  what the check reads, under results/<run>; {campaign} ranges over given.campaigns
#   target  what rebuilds the evidence     given    the cells, the paper's values and the thresholds
# "Significant" is p < 0.05 after Holm's correction. For hard edges, suture_c gives the verdict.

P1:
  paper: Largest error of the predicted single-flip recovery is 0.011, over 70 instances
  test: No profiled pack's error is above 0.011
  tables: ["campaigns/{campaign}/profiles.csv"]
  target: figures/{run}/generalization.pdf
  given:
    campaigns: &protocol [gonogo, gonogo_hard, soft_ladder, hard_ladder, kv, families, families_small]
    error: 0.011

P2:
  paper: "Set cover: median R = 2, E[1/R] ≈ 0.70. Other families: median R = 1"
  test: Set cover's mean E[1/R] lies within 0.1 of 0.70 and below the other three families'; their median R is 1
  tables: ["campaigns/{campaign}/profiles.csv"]
  target: figures/{run}/generalization.pdf
  given: {campaigns: *protocol, recovery: 0.70, tolerance: 0.1, degeneracy: 1}

P3:
  paper: The screen rejects a zero column, which hides 12.5% of flips
  test: A cover of 8 variables with an empty set is rejected; its predicted and measured silent rates are within 0.011
  tables: [checks/screen.csv]
  target: results/{run}/checks/screen.csv
  given: {tolerance: 0.011}

P4:
  paper: Profiling takes 1.2 s at the median and 2.7 s at most
  test: Neither our median nor our longest time on the cross-family packs is greater
  tables: [campaigns/families/profile_times.csv]
  target: results/{run}/campaigns/families/profile_times.csv
  given: {median: 1.2, longest: 2.7}

D1:
  paper: Block and ideal decoders agree on 16,000 single flips
  test: The repair sets are the same on all of 16,000 flips
  tables: [checks/blocks.csv]
  target: results/{run}/checks/blocks.csv
  given: {flips: 16000}

D2:
  paper: Under device noise 0.07% of infeasible shots exceed either budget of 6
  test: On the 24 q and 36 q probes, under 1% of infeasible shots have over 6 suspect blocks, and under 1% need over 6 flips
  tables: [hardware/probe.csv, hardware/circuits.csv]
  target: figures/{run}/hardware.pdf
  given: {qubits: [24, 36], budget: 6, share: 0.01}

G1:
  paper: At 24 q SUTURE_G has rate 1.0 up to λ = 16, where purification has 0.08; purification is dead at 24
  test: SUTURE_G has 11/12 or more at each λ ≤ 16; purification has 3/12 or less at 16, and no survivor at 24
  tables: [campaigns/gonogo/runs.csv]
  target: figures/{run}/attribution.pdf
  given: {qubits: 24, shots: 64, noise: [1, 2, 4, 8, 12, 16], at_least: 11, at_most: 3, out_of: 12, dead: 24}

G2:
  paper: At 24 q and λ = 16 SUTURE_G beats each of five controls
  test: Per control, a significant gain in measured proper colourings (Holm over the five)
  tables: [campaigns/gonogo/runs.csv]
  target: figures/{run}/attribution.pdf
  given: {qubits: 24, shots: 64, noise: 16, controls: [restart, last, uniform, coset, a0]}

G3:
  paper: "A0 measures a proper colouring in 2/120 runs. Its median register rate: 0.49 at 24 q, 0.79 at 15 q"
  test: No more than 6/120 at 24 q; each median register rate is within 0.15
  tables: [campaigns/gonogo/runs.csv]
  target: figures/{run}/attribution.pdf
  given: {qubits: 24, shots: 64, at_most: 6, out_of: 120, register: {24: 0.49, 15: 0.79}, tolerance: 0.15}

G4:
  paper: At 54 q (hard-edge) and λ = 2 the best measured cost is 29, against the baselines' 39
  test: Per baseline, a significantly lower cost (Holm over the controls). Our costs are another draw, so only the direction counts
  tables: [campaigns/gonogo_hard/runs.csv, campaigns/gonogo_hard/packs.csv]
  target: results/{run}/campaigns/gonogo_hard/runs.csv
  given: {qubits: 54, shots: 64, noise: 2, baselines: [purify, restart, last], controls: [purify, restart, last, coset, a0]}

G5:
  paper: Purification dies at λ = 12 with 64 shots, and at 24 with 256
  test: The cliff rises with the shots; each cliff is at most one grid step from the paper's
  tables: [campaigns/gonogo/runs.csv]
  target: results/{run}/regimes.csv
  given: {qubits: 24, cliffs: {64: 12, 256: 24}}

B1:
  paper: A0's decoder succeeds in 94% of runs at 54 q, 10% at 66 q, and 0/168 at 78 and 90 q
  test: Some success at 54 q; some at 66 q; none at 78 and 90 q
  tables: [campaigns/hard_ladder/runs.csv]
  target: figures/{run}/blind_ladder.pdf
  given: {shots: 64, contaminated: [54, 66], clean: [78, 90]}

B2:
  paper: No SUTURE_C chain of 78 or 90 q dies, and no cell lacks a measured proper colouring
  test: Every run completes; every size and λ has a run with a measured proper colouring
  tables: [campaigns/hard_ladder/runs.csv]
  target: figures/{run}/blind_ladder.pdf
  given: {shots: 64, qubits: [78, 90], noise: [0, 0.5, 1, 2, 4, 8, 16]}

B3:
  paper: At 78 and 90 q SUTURE_C separates from purification at λ = 4, 8 and 16
  test: Per size and λ, a significant gain in measured proper colourings (Holm over the λ grid)
  tables: [campaigns/hard_ladder/runs.csv]
  target: figures/{run}/blind_ladder.pdf
  given: {shots: 64, qubits: [78, 90], noise: [4, 8, 16], controls: [purify]}

B4:
  paper: At 78 and 90 q SUTURE_C separates from both fallbacks at λ = 8 and 16
  test: Per size, fallback and λ, a significant gain in measured proper colourings (Holm over the λ grid)
  tables: [campaigns/hard_ladder/runs.csv]
  target: figures/{run}/blind_ladder.pdf
  given: {shots: 64, qubits: [78, 90], noise: [8, 16], controls: [restart, last]}

B5:
  paper: Against coset-uniform, 16 wins and no loss in 24 pairs
  test: With each size and seed counted once over λ = 4, 8 and 16, the gain is significant; there is no loss
  tables: [campaigns/hard_ladder/runs.csv]
  target: figures/{run}/blind_ladder.pdf
  given: {shots: 64, qubits: [78, 90], noise: [4, 8, 16]}

R1:
  paper: For 0.5 ≤ λ ≤ 4, purification has the lower median ARG in 30 of 50 cells and repair in 15 (k-partition left out)
  test: Among cells (scale and λ) with 6 pairs or more, purification leads in more than repair does
  tables: ["campaigns/{campaign}/runs.csv"]
  target: figures/{run}/regimes.pdf
  given: {campaigns: [kv, families], noise: [0.5, 1, 2, 4], without: partition, pairs: 6}

R2:
  paper: λ_q is 2 at 28 and 36 q, 0.5 at 45 and 55 q, and undefined at 32 q
  test: Per KV scale, λ_q is at most one grid step from the paper's, or undefined like it
  tables: [campaigns/kv/runs.csv, campaigns/kv/packs.csv]
  target: figures/{run}/regimes.pdf
  given: {crossovers: {28: 2, 32: null, 36: 2, 45: 0.5, 55: 0.5}}

R3:
  paper: λ_q < λ_s < λ_r on each KV scale that has a λ_q
  test: That order, per KV scale on which we find a λ_q
  tables: [campaigns/kv/runs.csv]
  target: results/{run}/regimes.csv

R4:
  paper: At 55 q purification samples no optimum; repair does in 0.83-1.0 of runs for λ = 0.5-4
  test: Purification's rate over the grid is 0; repair's is 0.7 or more at each of those λ
  tables: [campaigns/kv/runs.csv, campaigns/kv/packs.csv]
  target: results/{run}/regime_levels.csv
  given: {qubits: 55, noise: [0.5, 1, 2, 4], rate: 0.7}

R5:
  paper: No baseline measures a proper colouring from 48 q; SUTURE_G does up to 120 q; A0 never does from 36 q
  test: From 48 q each baseline succeeds in under 1% of runs; SUTURE_G succeeds at every size; A0 never from 36 q
  tables: [campaigns/soft_ladder/runs.csv]
  target: figures/{run}/regimes.pdf
  given:
    shots: 64
    qubits: [24, 36, 48, 72, 96, 120]
    baselines: [purify, restart, last, uniform, coset]
    baselines_from: 48
    a0_from: 36
    rate: 0.01

R6:
  paper: On 13 scales, the post-cliff cell of peak discordance has no repair loss
  test: No scale's peak cell has a pair in which only purification survives
  tables: ["campaigns/{campaign}/runs.csv"]
  target: figures/{run}/generalization.pdf
  given: {campaigns: [kv, families]}

R7:
  paper: Repair dies only on 64 q k-partition, at λ = 32 and 64
  test: There, every run survives up to λ = 16; none survives at 32 and 64; no run of SUTURE dies in any other cell
  tables: ["campaigns/{campaign}/runs.csv"]
  target: results/{run}/regimes.csv
  given:
    campaigns: [gonogo, gonogo_hard, soft_ladder, hard_ladder, kv, families, families_small, domain_wall]
    family: partition
    qubits: 64
    alive: 16
    dead: [32, 64]

V1:
  paper: At λ = 0 every shot is feasible; sampled ARG is within 0.009 (KV) or 0.032 (others) of the exact one
  test: Every shot is feasible; where the exact mean can be had, the sampled one is at most 4 standard errors off
  tables: ["campaigns/{campaign}/ideal.csv"]
  target: checks
  given: {campaigns: *protocol, standard_errors: 4}

V2:
  paper: Factorised and whole-register simulation are within 0.05 up to 24 q; their block profiles within 0.035
  test: Against Aer at 15 and 24 q and λ = 1, the feasible fractions are within 0.05; the block profiles within 0.035
  tables: [checks/aer.csv]
  target: results/{run}/checks/aer.csv
  given: {qubits: [15, 24], noise: 1, feasible: 0.05, blocks: 0.035}

E1:
  paper: Domain wall hides 4 of 6 single flips; it detects 0.33 of corruptions, and one-hot 0.94
  test: Just 4 of 6; under independent flips, domain wall detects less than half of what one-hot does
  tables: [checks/encodings.csv]
  target: figures/{run}/encoding.pdf
  given: {silent: 4, flips: 6, ratio: 0.5}

E2:
  paper: Repair gains nothing under domain wall, and lifts one-hot from 0 to 0.92
  test: No λ has a significant gain under domain wall; some λ has one under one-hot (Holm over the λ grid)
  tables: [campaigns/gonogo/runs.csv, campaigns/domain_wall/runs.csv]
  target: figures/{run}/encoding.pdf
  given: {qubits: 24, shots: 64}

H1:
  paper: One block is hit in 85%, 62% and 28% of infeasible shots at 24, 36 and 72 q
  test: The 0.6 gate is passed at 24 q; passed at 36 q; failed at 72 q
  tables: [hardware/probe.csv, hardware/circuits.csv]
  target: figures/{run}/hardware.pdf
  given: {gate: 0.6, passes: [24, 36], fails: [72]}

H2:
  paper: SUTURE_G has the better register in 10/12 seeds at 36 q and 12/12 at 48 q
  test: Per size, a significant gain
  tables: [hardware/runs.csv, hardware/circuits.csv]
  target: figures/{run}/hardware.pdf
  given: {qubits: [36, 48], shots: 64}

H3:
  paper: At 72 q, 11/12 purification chains die, and SUTURE_G completes 12/12
  test: The survival discordance is significant; SUTURE_G completes 12/12
  tables: [hardware/runs.csv, hardware/circuits.csv]
  target: figures/{run}/hardware.pdf
  given: {qubits: 72, shots: 64, runs: 12}

H4:
  paper: Purification's median death is at segment 76 with 64 shots, and at 4 with 32
  test: The median death comes earlier with 32 shots
  tables: [hardware/runs.csv, hardware/circuits.csv]
  target: figures/{run}/hardware.pdf
  given: {qubits: 72, shots: 64, fewer_shots: 32}

H5:
  paper: Decoding takes 1.25 s, or 1.6% of the execution path
  test: Our decoding takes under 1.6% of the QPU time (when emulated, of the paper's 72 s)
  tables: [hardware/latency_times.csv, hardware/circuits.csv]
  target: figures/{run}/hardware.pdf
  given: {qubits: 36, share: 0.016, qpu_seconds: 72}

H6:
  paper: At 36 q the best measured conflicts are 5.5 (purification), 3.5 (SUTURE_C) and 2.5 (SUTURE_G)
  test: Per repair arm, significantly fewer than purification's
  tables: [hardware/runs.csv, hardware/circuits.csv]
  target: figures/{run}/hardware_blind.pdf
  given: {qubits: 36, shots: 64, arms: [suture_c, suture_g]}

H7:
  paper: At 48 and 78 q (hard-edge) purification dies at the first boundary, and SUTURE_C completes
  test: Per size, the survival discordance is significant
  tables: [hardware/runs.csv, hardware/circuits.csv]
  target: figures/{run}/hardware_blind.pdf
  given: {qubits: [48, 78], shots: 64}
