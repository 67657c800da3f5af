$schema: https://json-schema.org/draft/2020-12/schema
type: object
additionalProperties: false
required: [readout_scale, wait_microseconds, crosstalk, drift]
properties:
  readout_scale: {type: number, minimum: 0, maximum: 1000}
  wait_microseconds: {type: number, minimum: 0, maximum: 1000000}
  crosstalk: {type: number, minimum: 0, maximum: 0.5}
  drift: {type: number, minimum: 0, maximum: 1}
