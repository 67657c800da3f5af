# The paper's claims and the conditions that decide them. All were fixed before any run: never change one to alter a verdict.
#   title     the claim, in a line
#   paper     what the paper reports
#   test      the conditions, in words
#   tables    what the verdict needs, under results/<run>; {campaign} ranges over given.campaigns
#   optional  further tables that explain the verdict, or stand beside it, if the run has them
#   target    what rebuilds the evidence
#   given     the cells, the paper's values and the thresholds
# "Significant" is p < 0.05 after Holm's correction. For hard edges, suture_c gives the verdict.

P1:
  title: The profiler predicts how often a single flip is undone
  paper: Over 70 instances, the predicted recovery rate of a single flipped bit is never more than 0.011 off.
  test: No profiled instance's error is above 0.011.
  tables: ["campaigns/{campaign}/profiles.csv"]
  target: figures/{run}/generalization.pdf
  given:
    campaigns: &protocol [gonogo, gonogo_hard, soft_ladder, hard_ladder, kv, families, families_small]
    error: 0.011

P2:
  title: Set cover is the hardest family to repair
  paper: In set cover a single flip has a median of 2 equally near repairs, and about 0.70 of flips are undone. In the
    other families the median is 1.
  test: Set cover's predicted recovery is within 0.1 of 0.70. It is below that of the other three families. Their median
    number of repairs is 1.
  tables: ["campaigns/{campaign}/profiles.csv"]
  target: figures/{run}/generalization.pdf
  given: {campaigns: *protocol, recovery: 0.70, tolerance: 0.1, degeneracy: 1}

P3:
  title: The screen rejects a variable that no constraint checks
  paper: The screen rejects an encoding with an unchecked variable, in which 12.5% of flips go unseen.
  test: A set cover of 8 variables with one empty set is rejected. Its predicted and measured shares of unseen flips are
    within 0.011.
  tables: [checks/screen.csv]
  target: results/{run}/checks/screen.csv
  given: {tolerance: 0.011}

P4:
  title: Profiling takes seconds at most
  paper: Profiling takes 1.2 s at the median and 2.7 s at most.
  test: Neither our median nor our longest time is greater, on the facility-location, set-cover and k-partition
    instances.
  tables: [campaigns/families/profile_times.csv]
  target: results/{run}/campaigns/families/profile_times.csv
  given: {median: 1.2, longest: 2.7}

D1:
  title: The colouring decoder finds just the nearest repairs
  paper: The decoder that works vertex by vertex agrees with an ideal one on 16,000 single flips.
  test: The two give the same set of repairs on all of 16,000 flips.
  tables: [checks/blocks.csv]
  target: results/{run}/checks/blocks.csv
  given: {flips: 16000}

D2:
  title: The decoders' budgets rarely bind on a device
  paper: Under a device's noise, 0.07% of infeasible shots exceed either decoder's budget of 6.
  test: At 24 and 36 qubits, under 1% of infeasible shots have over 6 suspect vertices. Under 1% need over 6 flips.
  tables: [hardware/probe.csv, hardware/circuits.csv]
  optional: &fitted
    [hardware/fitted/runs.csv, hardware/fitted/probe.csv, hardware/fitted/latency_times.csv, hardware/fitted/circuits.csv,
    hardware/device_comparison.csv, hardware/death_law.csv]
  target: figures/{run}/hardware.pdf
  given: {qubits: [24, 36], budget: 6, share: 0.01}

G1:
  title: Repair still works at noise that kills purification
  paper: At 24 qubits, graph-aware repair measures a proper colouring in every run up to λ = 16, where purification does
    in 0.08 of runs. At λ = 24 purification is dead.
  test: Repair succeeds in 11 of 12 runs or more at each λ up to 16. Purification succeeds in 3 of 12 or fewer at 16.
    None of its runs survives at 24.
  tables: [campaigns/gonogo/runs.csv]
  target: figures/{run}/attribution.pdf
  given: {qubits: 24, shots: 64, noise: [1, 2, 4, 8, 12, 16], at_least: 11, at_most: 3, out_of: 12, dead: 24}

G2:
  title: Repair beats five simpler ways to keep a chain alive
  paper: At 24 qubits and λ = 16, graph-aware repair beats each of five controls.
  test: Against each control, repair measures a proper colouring significantly more often. The five tests are corrected
    together.
  tables: [campaigns/gonogo/runs.csv]
  target: figures/{run}/attribution.pdf
  given: {qubits: 24, shots: 64, noise: 16, controls: [restart, last, uniform, coset, a0]}

G3:
  title: Pure noise rarely measures a solution, though repair builds some
  paper: The noise-only control measures a proper colouring in 2 of 120 runs. Yet repair makes 0.49 of its final strings
    proper at 24 qubits, and 0.79 at 15, at the median.
  test: It measures one in no more than 6 of 120 runs at 24 qubits. Each of the two shares is within 0.15 of the
    paper's.
  tables: [campaigns/gonogo/runs.csv]
  target: figures/{run}/attribution.pdf
  given: {qubits: 24, shots: 64, at_most: 6, out_of: 120, register: {24: 0.49, 15: 0.79}, tolerance: 0.15}

G4:
  title: Blind repair measures cheaper hard-edge colourings
  paper: At 54 qubits and λ = 2, the best measured cost is 29 with blind repair and 39 without.
  test: The cost is significantly lower than under purification and each fallback, corrected over five controls. Our
    costs are another random draw, so only the direction counts.
  tables: [campaigns/gonogo_hard/runs.csv, campaigns/gonogo_hard/packs.csv]
  target: results/{run}/campaigns/gonogo_hard/runs.csv
  given: {qubits: 54, shots: 64, noise: 2, baselines: [purify, restart, last], controls: [purify, restart, last, coset, a0]}

G5:
  title: More shots only postpone purification's death
  paper: At 24 qubits, purification dies at λ = 12 with 64 shots, and at λ = 24 with 256.
  test: The cliff rises with the shots. Each cliff is at most one step of the noise grid from the paper's.
  tables: [campaigns/gonogo/runs.csv]
  target: results/{run}/regimes.csv
  given: {qubits: 24, cliffs: {64: 12, 256: 24}}

B1:
  title: The decoder colours pure noise only on small graphs
  paper: Fed random bits, the decoder builds a proper colouring in 94% of runs at 54 qubits, 10% at 66, and none of 168
    at 78 and 90.
  test: It succeeds at least once at 54 qubits, at least once at 66, and never at 78 and 90.
  tables: [campaigns/hard_ladder/runs.csv]
  target: figures/{run}/blind_ladder.pdf
  given: {shots: 64, contaminated: [54, 66], clean: [78, 90]}

B2:
  title: At 78 and 90 qubits, repair always completes and succeeds
  paper: With blind repair no chain of 78 or 90 qubits dies, and a proper colouring is measured at every noise level.
  test: Every run completes. At each size and λ, some run measures a proper colouring.
  tables: [campaigns/hard_ladder/runs.csv]
  optional: [campaigns/control_budget_hard/runs.csv]
  target: figures/{run}/blind_ladder.pdf
  given: {shots: 64, qubits: [78, 90], noise: [0, 0.5, 1, 2, 4, 8, 16]}

B3:
  title: At 78 and 90 qubits, repair beats purification
  paper: At 78 and 90 qubits, blind repair beats purification at λ = 4, 8 and 16.
  test: At each size and λ, repair measures a proper colouring significantly more often, corrected over the noise grid.
  tables: [campaigns/hard_ladder/runs.csv]
  target: figures/{run}/blind_ladder.pdf
  given: {shots: 64, qubits: [78, 90], noise: [4, 8, 16], controls: [purify]}

B4:
  title: At 78 and 90 qubits, repair beats both fallbacks
  paper: At 78 and 90 qubits, blind repair beats both fallbacks at λ = 8 and 16.
  test: For each size, fallback and λ, repair measures a proper colouring significantly more often, corrected over the
    noise grid.
  tables: [campaigns/hard_ladder/runs.csv]
  target: figures/{run}/blind_ladder.pdf
  given: {shots: 64, qubits: [78, 90], noise: [8, 16], controls: [restart, last]}

B5:
  title: At 78 and 90 qubits, repair beats random colours
  paper: Against the random-colour control, blind repair has 16 wins and no loss in 24 pairs of runs.
  test: With each size and seed counted once over λ = 4, 8 and 16, the gain is significant. There is no loss.
  tables: [campaigns/hard_ladder/runs.csv]
  target: figures/{run}/blind_ladder.pdf
  given: {shots: 64, qubits: [78, 90], noise: [4, 8, 16]}

R1:
  title: At low noise, purification gives the better result
  paper: For λ from 0.5 to 4, purification has the smaller median gap to the optimum in 30 of 50 cells and repair in 15,
    with k-partition left out.
  test: Among the cells with 6 pairs of runs or more, purification leads in more than repair does.
  tables: ["campaigns/{campaign}/runs.csv"]
  target: figures/{run}/regimes.pdf
  given: {campaigns: [kv, families], noise: [0.5, 1, 2, 4], without: partition, pairs: 6}

R2:
  title: Repair takes the lead in quality at the stated noise levels
  paper: In minimum-cost colouring, the crossover is at λ = 2 for 28 and 36 qubits, and at 0.5 for 45 and 55. There is
    none for 32.
  test: At each size, our crossover is at most one step of the noise grid from the paper's, or is absent like it.
  tables: [campaigns/kv/runs.csv, campaigns/kv/packs.csv]
  target: figures/{run}/regimes.pdf
  given: {crossovers: {28: 2, 32: null, 36: 2, 45: 0.5, 55: 0.5}}

R3:
  title: Repair leads before purification dies, and dies last
  paper: In minimum-cost colouring, wherever there is a crossover, it comes before purification's cliff, which comes
    before repair's.
  test: That order holds at each size at which we find a crossover.
  tables: [campaigns/kv/runs.csv]
  optional: [campaigns/kv/packs.csv]
  target: results/{run}/regimes.csv

R4:
  title: At 55 qubits, only repair measures an optimum
  paper: In minimum-cost colouring at 55 qubits, purification never measures an optimum. Repair does in 0.83 to 1.0 of
    runs for λ from 0.5 to 4.
  test: Purification never does, at any noise level. Repair does in 0.7 of runs or more at each of those λ.
  tables: [campaigns/kv/runs.csv, campaigns/kv/packs.csv]
  target: results/{run}/regime_levels.csv
  given: {qubits: 55, noise: [0.5, 1, 2, 4], rate: 0.7}

R5:
  title: From 48 to 120 qubits, only repair solves soft-edge colouring
  paper: From 48 qubits on, no baseline measures a proper colouring, but graph-aware repair does up to 120. The
    noise-only control never does from 36 on.
  test: From 48 qubits on, each baseline succeeds in under 1% of runs. Repair succeeds at least once at every size. The
    noise-only control never does from 36 on.
  tables: [campaigns/soft_ladder/runs.csv]
  optional: [campaigns/control_ideal/runs.csv]
  target: figures/{run}/regimes.pdf
  given:
    shots: 64
    qubits: [24, 36, 48, 72, 96, 120]
    baselines: [purify, restart, last, uniform, coset]
    baselines_from: 48
    a0_from: 36
    rate: 0.01

R6:
  title: Past purification's cliff, repair never loses on survival
  paper: For each of 13 problem sizes, take the noise level past the cliff at which the two differ most. Repair loses no
    pair of runs there.
  test: No such cell has a pair of runs in which only purification survives.
  tables: ["campaigns/{campaign}/runs.csv"]
  target: figures/{run}/generalization.pdf
  given: {campaigns: [kv, families]}

R7:
  title: Repair dies only on the largest partition problem
  paper: Repair dies only on k-partition at 64 qubits, at λ = 32 and 64.
  test: There, every run survives up to λ = 16. None survives at 32 and 64. No run with repair dies in any other cell.
  tables: ["campaigns/{campaign}/runs.csv"]
  optional: [campaigns/control_budget_hard/runs.csv, campaigns/control_budget_soft/runs.csv]
  target: results/{run}/regimes.csv
  given:
    campaigns: [gonogo, gonogo_hard, soft_ladder, hard_ladder, kv, families, families_small, domain_wall]
    family: partition
    qubits: 64
    alive: 16
    dead: [32, 64]

V1:
  title: Without noise, the simulator matches the exact chain
  paper: At λ = 0 every shot is feasible. The sampled gap to the optimum is within 0.009 of the exact one in
    minimum-cost colouring, and within 0.032 elsewhere.
  test: Every shot is feasible. Wherever the exact mean objective can be computed, the sampled one is at most 4 standard
    errors from it.
  tables: ["campaigns/{campaign}/ideal.csv"]
  target: checks
  given: {campaigns: *protocol, standard_errors: 4}

V2:
  title: With noise, the simulator matches a full simulation
  paper: Up to 24 qubits, simulating only the active qubits is within 0.05 of simulating them all. The shares of shots
    that break one and two vertices are within 0.035.
  test: Against Qiskit Aer at 15 and 24 qubits and λ = 1, the feasible shares are within 0.05. The shares that break one
    and two vertices are within 0.035.
  tables: [checks/aer.csv]
  target: results/{run}/checks/aer.csv
  given: {qubits: [15, 24], noise: 1, feasible: 0.05, blocks: 0.035}

E1:
  title: The compact domain-wall encoding hides most errors
  paper: In the domain-wall encoding 4 of 6 single flips go unseen. It detects 0.33 of corrupted shots, and the one-hot
    encoding 0.94.
  test: Exactly 4 of 6 go unseen. Under independent flips, domain wall detects less than half the share that one-hot
    does.
  tables: [checks/encodings.csv]
  target: figures/{run}/encoding.pdf
  given: {silent: 4, flips: 6, ratio: 0.5}

E2:
  title: Repair helps one-hot, but not domain wall
  paper: Repair gains nothing in the domain-wall encoding, and lifts one-hot's success rate from 0 to 0.92.
  test: No λ has a significant gain under domain wall. Some λ has one under one-hot. Both are corrected over the noise
    grid.
  tables: [campaigns/gonogo/runs.csv, campaigns/domain_wall/runs.csv]
  target: figures/{run}/encoding.pdf
  given: {qubits: 24, shots: 64}

H1:
  title: A device's errors are local up to 36 qubits, but not at 72
  paper: Just one vertex is broken in 85%, 62% and 28% of infeasible shots at 24, 36 and 72 qubits.
  test: That share is at least 0.6 at 24 qubits, at least 0.6 at 36, and below 0.6 at 72.
  tables: [hardware/probe.csv, hardware/circuits.csv]
  optional: *fitted
  target: figures/{run}/hardware.pdf
  given: {gate: 0.6, passes: [24, 36], fails: [72]}

H2:
  title: On a device, repair gives better results at 36 and 48 qubits
  paper: Graph-aware repair ends with fewer conflicts than purification in 10 of 12 pairs of runs at 36 qubits, and in
    all 12 at 48.
  test: The gain is significant at each size.
  tables: [hardware/runs.csv, hardware/circuits.csv]
  optional: *fitted
  target: figures/{run}/hardware.pdf
  given: {qubits: [36, 48], shots: 64}

H3:
  title: On a device, only repair survives at 72 qubits
  paper: At 72 qubits, 11 of 12 purification chains die, and graph-aware repair completes all 12.
  test: Repair survives significantly more often. It completes 12 of 12 chains.
  tables: [hardware/runs.csv, hardware/circuits.csv]
  optional: *fitted
  target: figures/{run}/hardware.pdf
  given: {qubits: 72, shots: 64, runs: 12}

H4:
  title: On a device, purification dies sooner with half the shots
  paper: Purification's median death is at segment 76 with 64 shots, and at segment 4 with 32.
  test: The median death comes earlier with 32 shots.
  tables: [hardware/runs.csv, hardware/circuits.csv]
  optional: *fitted
  target: figures/{run}/hardware.pdf
  given: {qubits: 72, shots: 64, fewer_shots: 32}

H5:
  title: Decoding takes little time beside the device's
  paper: Decoding takes 1.25 s, or 1.6% of the execution time.
  test: Our decoding takes under 1.6% of the quantum processor's time, which is the paper's 72 s when we emulate.
  tables: [hardware/latency_times.csv, hardware/circuits.csv]
  optional: *fitted
  target: figures/{run}/hardware.pdf
  given: {qubits: 36, share: 0.016, qpu_seconds: 72}

H6:
  title: On a device, both kinds of repair measure better colourings
  paper: At 36 qubits the best measured string has 5.5 conflicts under purification, 3.5 under blind repair and 2.5
    under graph-aware repair.
  test: Each kind of repair has significantly fewer than purification.
  tables: [hardware/runs.csv, hardware/circuits.csv]
  optional: *fitted
  target: figures/{run}/hardware_blind.pdf
  given: {qubits: 36, shots: 64, arms: [suture_c, suture_g]}

H7:
  title: On a device, only repair survives hard-edge chains
  paper: On hard-edge chains of 48 and 78 qubits, purification dies after the first segment, and blind repair completes.
  test: At each size, repair survives significantly more often.
  tables: [hardware/runs.csv, hardware/circuits.csv]
  optional: *fitted
  target: figures/{run}/hardware_blind.pdf
  given: {qubits: [48, 78], shots: 64}
