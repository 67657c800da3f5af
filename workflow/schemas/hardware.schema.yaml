$schema: https://json-schema.org/draft/2020-12/schema
type: object
additionalProperties: false
properties:
  enabled: {type: boolean}
  backend:
    type: string
    pattern: '^(emulator|aer|ibm_[a-z0-9_]{1,40})\Z'
    description: "'emulator', 'aer' or a device's name, such as 'ibm_marrakesh'"
  layouts: {type: array, minItems: 1, uniqueItems: true, items: {enum: [path, best, authors]}}
  inputs: {enum: [register, one_string]}
  schedule: {enum: [sequential, layered]}
  noise: {enum: [calibrated, fitted]}
  graph_aware_blocks: {type: integer, minimum: 0}
  probe_segments: {type: integer, minimum: 1}
  service:
    type: object
    additionalProperties: false
    properties:
      mode: {enum: [job, batch, session]}
      budget_seconds: {type: number, minimum: 0, maximum: 1000000}
      budget_units: {type: [number, "null"], exclusiveMinimum: 0, maximum: 1000000}
      job_seconds: {type: integer, minimum: 1, maximum: 10800}
      wait_seconds: {type: number, minimum: 0, maximum: 100000000}
      attempts: {type: integer, minimum: 1, maximum: 10}
  experiments:
    type: object
    propertyNames:
      type: string
      pattern: '^(?!lean\Z)[A-Za-z0-9][A-Za-z0-9_]{0,63}\Z'
      description: "letters, digits and '_', and may not be 'lean'"
    additionalProperties:
      $ref: "#/$defs/design"
      additionalProperties: false
      properties: {packs: true, arms: true, shots: true, style: {enum: [paper, lean]}}
  lean:
    $ref: "#/$defs/design"
    additionalProperties: false
    properties: {packs: true, arms: true, shots: true}

$defs:
  design:
    type: object
    required: [packs, arms, shots]
    properties:
      packs: {type: array, uniqueItems: true, items: {type: string}}
      arms:
        type: array
        uniqueItems: true
        items:
          enum: [purify, restart, last, uniform, coset, suture_c, suture_c_relaxed, suture_g, informed, a0, a0_relaxed]
      shots: {type: integer, minimum: 1, maximum: 100000}
