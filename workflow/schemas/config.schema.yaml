$schema: https://json-schema.org/draft/2020-12/schema
description: See config/README.md.
type: object
additionalProperties: false
required:
  [samples, simulation, deletion_seed, keep_intermediates, figures_up_to, fit, defaults, paper, calibration]
properties:
  format: {enum: [1, 2, 3], description: This release reads formats 1 to 3.}
  samples: {type: string, description: Give the path of the sample sheet.}
  simulation:
    type: object
    additionalProperties: false
    required: [duration, seed]
    properties:
      duration: {$ref: "#/$defs/time"}
      seed: {$ref: "#/$defs/seed"}
  deletion_seed: {$ref: "#/$defs/seed"}
  keep_intermediates: {type: boolean, description: Write true or false.}
  figures_up_to: {type: integer, minimum: 0, description: Give a number of datasets.}
  fit: {type: boolean, description: Write true or false.}
  defaults:
    $ref: "#/$defs/settings"
    required: [fractions, bins, windows, order, longest_time, distribution_time, error_time]
  datasets:
    type: [object, "null"]
    additionalProperties: {$ref: "#/$defs/settings"}
  sweeps:
    type: [object, "null"]
    additionalProperties:
      type: [object, "null"]
      additionalProperties: false
      properties: {law: {type: string}, degeneracy: {type: number}, lever_arm: {type: number}}
  paper:
    type: object
    additionalProperties: false
    required: [dataset, illustration_seed, rate_fractions]
    properties:
      dataset: {type: [string, "null"], description: Give a name from the sample sheet.}
      illustration_seed: {$ref: "#/$defs/seed"}
      rate_fractions: {$ref: "#/$defs/fractions"}
  calibration:
    type: object
    additionalProperties: false
    required: [repeats, seed]
    properties:
      repeats:
        type: object
        required: [cumulants, rates, verdicts]
        additionalProperties: {type: integer, minimum: 2, maximum: 100000}
      seed: {$ref: "#/$defs/seed"}
  trial:
    type: object
    additionalProperties: false
    properties:
      repeats: {type: integer, minimum: 1, maximum: 100000, description: Give a number of records.}
      seed: {$ref: "#/$defs/seed"}
  public:
    type: object
    additionalProperties: false
    properties:
      folder: {type: string, description: Give the path of the folder with the public records.}

$defs:
  time: {type: [string, number], description: Write a time like 50us or 5e-5.}
  seed: {type: integer, minimum: 0, description: A seed is a whole number from 0 up.}
  fraction: {type: number, minimum: 0, exclusiveMaximum: 1, description: Write 95 % as 0.95.}
  fractions: {type: array, minItems: 1, maxItems: 50, items: {$ref: "#/$defs/fraction"}}
  point:
    type: object
    additionalProperties: false
    required: [deleted, bin]
    properties:
      deleted: {$ref: "#/$defs/fraction"}
      bin: {$ref: "#/$defs/time"}
  settings:
    type: object
    additionalProperties: false
    properties:
      fractions: {$ref: "#/$defs/fractions"}
      bins: {type: array, minItems: 1, maxItems: 50, items: {$ref: "#/$defs/time"}}
      windows: {enum: [disjoint, sliding]}
      order: {type: integer, minimum: 4, maximum: 8, description: The figures need order 4.}
      longest_time: {$ref: "#/$defs/time"}
      distribution_time: {$ref: "#/$defs/time"}
      error_time: {$ref: "#/$defs/time"}
      reference: {$ref: "#/$defs/point"}
      fast: {$ref: "#/$defs/point"}
      blinded: {$ref: "#/$defs/point"}
      noisy: {$ref: "#/$defs/point"}
      thresholds:
        type: array
        items:
          type: object
          additionalProperties: false
          required: [deleted, bin, threshold]
          properties:
            deleted: {$ref: "#/$defs/fraction"}
            bin: {$ref: "#/$defs/time"}
            threshold: {type: integer, minimum: 0, description: Give a number of photons.}
