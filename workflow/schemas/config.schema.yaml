$schema: https://json-schema.org/draft/2020-12/schema
type: object
additionalProperties: false
properties:
  run: {type: string, pattern: '^[A-Za-z0-9][A-Za-z0-9_.-]{0,63}\Z', description: "letters, digits, '_', '.' and '-'"}
  random_seed: {$ref: "#/$defs/whole"}
  further_seeds: {type: array, uniqueItems: true, maxItems: 100, items: {$ref: "#/$defs/whole"}}
  seeds: {type: integer, minimum: 1, maximum: 10000}
  only: {type: [array, "null"], minItems: 1, items: {$ref: "#/$defs/name"}}
  noise_model:
    type: object
    additionalProperties: false
    properties:
      one_qubit: {$ref: "#/$defs/probability"}
      two_qubit: {$ref: "#/$defs/probability"}
      readout: {$ref: "#/$defs/probability"}
  training:
    type: object
    additionalProperties: false
    properties:
      evaluations: {$ref: "#/$defs/whole"}
      step: {type: number, exclusiveMinimum: 0}
      shots: {$ref: "#/$defs/count"}
  decoder: {$ref: "#/$defs/decoder"}
  max_width: {type: integer, minimum: 2, maximum: 10}
  profiling:
    type: object
    additionalProperties: false
    properties:
      samples: {$ref: "#/$defs/count"}
      flips: {$ref: "#/$defs/count"}
  checks:
    type: object
    additionalProperties: false
    properties:
      block_flips: {$ref: "#/$defs/count"}
      ideal_shots: {$ref: "#/$defs/count"}
      aer_shots: {$ref: "#/$defs/count"}
      aer_noise: {$ref: "#/$defs/noise"}
      encoding_shots: {$ref: "#/$defs/count"}
      encoding_flip_rate: {type: number, exclusiveMinimum: 0, maximum: 1}
  campaigns:
    type: object
    propertyNames: {$ref: "#/$defs/name"}
    additionalProperties: {$ref: "#/$defs/campaign"}
  # Checked by the schemas of the same names.
  hardware: {type: object}
  extensions: {type: object}

$defs:
  name: {type: string, pattern: '^[A-Za-z0-9][A-Za-z0-9_]{0,63}\Z', description: "letters, digits and '_'"}
  whole: {type: integer, minimum: 0}
  count: {type: integer, minimum: 1, maximum: 1000000}
  size: {type: integer, minimum: 1, maximum: 5000}
  probability: {type: number, minimum: 0, maximum: 1}
  noise: {type: number, minimum: 0, maximum: 10000}
  grid: {type: array, minItems: 1, uniqueItems: true}

  decoder:
    type: object
    additionalProperties: false
    properties:
      max_flips: {$ref: "#/$defs/whole"}
      max_blocks: {$ref: "#/$defs/whole"}
      work_limit: {type: integer, minimum: 1}

  campaign:
    type: object
    additionalProperties: false
    required: [noise, shots, arms, packs]
    properties:
      part: {enum: [main, control, extension, none]}
      rounds: {type: integer, minimum: 1, maximum: 1000}
      noise: {$ref: "#/$defs/grid", items: {$ref: "#/$defs/noise"}}
      shots: {$ref: "#/$defs/grid", items: {$ref: "#/$defs/count"}}
      arms:
        $ref: "#/$defs/grid"
        items:
          enum: [purify, restart, last, uniform, coset, suture_c, suture_c_relaxed, suture_g, a0, a0_relaxed, informed,
                 idle, idle_blind, idle_informed]
      style: {enum: [paper, lean]}
      schedule: {enum: [sequential, layered]}
      budget: {enum: [shot, component]}
      decoder: {$ref: "#/$defs/decoder"}
      packs: {type: array, minItems: 1, items: {$ref: "#/$defs/pack"}}

  pack:
    type: object
    if: {required: [file]}
    then: {$ref: "#/$defs/file"}
    else:
      if: {required: [from]}
      then: {$ref: "#/$defs/borrowed"}
      else: {$ref: "#/$defs/drawn"}

  file:
    additionalProperties: false
    properties:
      file: {type: string, pattern: '^[^{}]+\Z', description: "characters other than braces, Snakemake's wildcards"}
      name: {$ref: "#/$defs/name"}
      format: {type: string}
      colors: {$ref: "#/$defs/size"}
      encoding: {enum: [soft, hard]}
      order: {anyOf: [{enum: [mention, declared, natural]}, {type: array, items: {type: string}, minItems: 1}]}
      problem: {enum: [coloring, independent-set, vertex-cover]}
      parts: {$ref: "#/$defs/size"}

  borrowed:
    additionalProperties: false
    properties:
      from: {type: string}
      copies: {$ref: "#/$defs/size"}
      variant: {enum: [domain_wall, converged]}

  drawn:
    additionalProperties: false
    required: [family]
    properties:
      family: {enum: [soft_edge, hard_edge, kv, facility_location, set_cover, partition]}
      name: {$ref: "#/$defs/name"}
      copies: {$ref: "#/$defs/size"}
      graph: {enum: [cycle, ring, planted]}
      vertices: {$ref: "#/$defs/size"}
      edges: {$ref: "#/$defs/size"}
      demands: {$ref: "#/$defs/size"}
      facilities: {$ref: "#/$defs/size"}
      sets: {$ref: "#/$defs/size"}
      elements: {$ref: "#/$defs/size"}
      density: {$ref: "#/$defs/probability"}
      points: {$ref: "#/$defs/size"}
      parts: {$ref: "#/$defs/size"}
      max_weight: {$ref: "#/$defs/count"}
    allOf:
      - if: {required: [family], properties: {family: {const: soft_edge}}}
        then: {required: [graph, vertices]}
      - if: {required: [family], properties: {family: {const: hard_edge}}}
        then: {required: [graph, vertices, max_weight]}
      - if: {required: [family], properties: {family: {const: kv}}}
        then: {required: [vertices, edges, max_weight]}
      - if: {required: [family], properties: {family: {const: facility_location}}}
        then: {required: [demands, facilities, max_weight]}
      - if: {required: [family], properties: {family: {const: set_cover}}}
        then: {required: [sets, elements, density]}
      - if: {required: [family], properties: {family: {const: partition}}}
        then: {required: [points, parts, edges, max_weight]}
