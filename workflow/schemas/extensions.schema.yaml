$schema: https://json-schema.org/draft/2020-12/schema
type: object
additionalProperties: false
properties:
  by_default: {type: boolean}
  predicted: &campaigns {type: array, uniqueItems: true, items: {type: string}}
  lean: *campaigns
  scaling: *campaigns
  screen: *campaigns
  contribution: *campaigns
  fidelity: *campaigns
  fidelity_emulated: *campaigns
  layers: *campaigns
  layers_emulated: *campaigns
  fidelity_seeds: {type: object, additionalProperties: {type: integer, minimum: 1}}
  planted_errors: {type: array, minItems: 1, uniqueItems: true, items: {type: integer, minimum: 1}}
  planted_shots: {type: integer, minimum: 1, maximum: 100000}
