$schema: https://json-schema.org/draft/2020-12/schema
type: object
additionalProperties: false
required: [probes, seeds, chains, violated_rows, last_best]
properties:
  seeds: &count {type: integer, minimum: 1}
  probes:
    type: array
    minItems: 1
    items:
      type: object
      additionalProperties: false
      required: [qubits, shots, feasible, one_block, two_blocks]
      properties:
        qubits: *count
        shots: *count
        feasible: &whole {type: integer, minimum: 0}
        one_block: &share {type: number, minimum: 0, maximum: 1}
        two_blocks: *share
  chains:
    type: array
    minItems: 1
    items:
      type: object
      additionalProperties: false
      required: [experiment, qubits, shots, segments, arm, feasible, deaths]
      properties:
        experiment: &experiment {enum: [quality, few_shots, blind, hard_edge]}
        qubits: *count
        shots: *count
        segments: {type: array, minItems: 2, maxItems: 2, items: *whole}
        arm: &arm {enum: [purify, suture_c, suture_g]}
        feasible: *share
        deaths: {type: array, items: *whole}
        drifted: {type: boolean}
  violated_rows:
    type: array
    items:
      type: object
      additionalProperties: false
      required: [experiment, qubits, shots, median]
      properties: {experiment: *experiment, qubits: *count, shots: *count, median: &amount {type: number, minimum: 0}}
  last_best:
    type: array
    items:
      type: object
      additionalProperties: false
      required: [experiment, qubits, shots, arm, mean]
      properties: {experiment: *experiment, qubits: *count, shots: *count, arm: *arm, mean: *amount}
