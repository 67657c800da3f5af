# What ibm_marrakesh did in the paper's own runs. These are measurements, not emulations.
# Source: the authors' artifact, github.com/QCL-PKNU/SUTURE at c843c5ac, tables suture/results/a1_* to a4_*, summed over
# the segments given.

# The noise setting `fitted` is fitted to these three rows, and to nothing else.
# `one_block` and `two_blocks` are the shares of the infeasible shots that violate one block, and at most two.
probes:
  - {qubits: 24, shots: 16384, feasible: 11713, one_block: 0.85, two_blocks: 0.99}
  - {qubits: 36, shots: 16384, feasible: 5949, one_block: 0.62, two_blocks: 0.91}
  - {qubits: 72, shots: 16384, feasible: 1425, one_block: 0.28, two_blocks: 0.62}

# `experiment` names ours that corresponds. `feasible` is the share of the shots of `arm` in `segments`, first to last.
# `deaths` has the segment at which each of the 12 purification chains died, if it did so within them.
# `drifted` marks the stretch in which the device's feasible share fell to under half, in the middle of a run.
seeds: 12
chains:
  - {experiment: quality, qubits: 36, shots: 64, segments: [0, 18], arm: suture_g, feasible: 0.431, deaths: []}
  - {experiment: blind, qubits: 36, shots: 64, segments: [0, 11], arm: suture_g, feasible: 0.296, deaths: []}
  - {experiment: quality, qubits: 48, shots: 64, segments: [0, 18], arm: suture_g, feasible: 0.322, deaths: []}
  - {experiment: quality, qubits: 72, shots: 64, segments: [0, 71], arm: suture_g, feasible: 0.103, deaths: [7, 50, 59]}
  - experiment: quality
    qubits: 72
    shots: 64
    segments: [72, 95]
    arm: suture_g
    feasible: 0.044
    deaths: [72, 74, 76, 77, 79, 83, 84, 84]
    drifted: true
  - experiment: few_shots
    qubits: 72
    shots: 32
    segments: [0, 24]
    arm: suture_g
    feasible: 0.083
    deaths: [0, 0, 0, 0, 3, 4, 4, 7, 11, 19, 20, 24]
  - experiment: hard_edge
    qubits: 48
    shots: 64
    segments: [0, 13]
    arm: suture_c
    feasible: 0.0
    deaths: [0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0]
  - experiment: hard_edge
    qubits: 78
    shots: 64
    segments: [0, 23]
    arm: suture_c
    feasible: 0.0
    deaths: [0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0]

# The median number of rows that a hard-edge shot violates at segment 0.
violated_rows:
  - {experiment: hard_edge, qubits: 48, shots: 64, median: 15}
  - {experiment: hard_edge, qubits: 78, shots: 64, median: 27}

# The conflicts of a chain's best measured string in the last segment, averaged over the chains.
last_best:
  - {experiment: blind, qubits: 36, shots: 64, arm: purify, mean: 6.5}
  - {experiment: blind, qubits: 36, shots: 64, arm: suture_c, mean: 7.7}
