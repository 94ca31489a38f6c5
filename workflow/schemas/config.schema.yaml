# The shape of a config. Each study is also checked against methods/<method>.schema.yaml.
type: object
additionalProperties: false
required: [studies]
properties:
  title: {type: string}
  datasets:
    type: object
    propertyNames: {$ref: "#/$defs/name"}
    additionalProperties: {$ref: "#/$defs/dataset"}
  studies:
    type: object
    minProperties: 1
    propertyNames: {$ref: "#/$defs/name"}
    additionalProperties: {$ref: "#/$defs/study"}

$defs:
  name:
    description: A name becomes a folder, so use up to 80 letters, digits, hyphens and underscores.
    pattern: "^[A-Za-z0-9][A-Za-z0-9_-]{0,79}\\Z"
  column: {type: string, minLength: 1}
  columns: {type: array, items: {$ref: "#/$defs/column"}, uniqueItems: true}
  labels: {type: object, additionalProperties: {type: string}}
  positive: {type: number, exclusiveMinimum: 0}
  lag_length: {type: integer, minimum: 0, maximum: 40}
  starts: {type: integer, minimum: 1, maximum: 10000}
  seed: {type: integer, minimum: 0}
  codes: {type: array, items: {type: [number, string]}}
  character: {type: string, minLength: 1, maxLength: 1}

  study:
    type: object
    required: [method]
    properties:
      method: {type: string}
      title: {type: string}
      description: {type: string}
      labels: {$ref: "#/$defs/labels"}

  dataset:
    type: object
    additionalProperties: false
    required: [source]
    dependentRequired: {quarter: [time], month: [time]}
    properties:
      source: {type: string, minLength: 1}
      seed: {$ref: "#/$defs/seed"}
      read:
        type: object
        additionalProperties: false
        properties:
          encoding: {type: string}
          delimiter: {$ref: "#/$defs/character"}
          decimal: {enum: [".", ","]}
          thousands: {$ref: "#/$defs/character"}
          skip_rows: {type: integer, minimum: 0}
      rename: {type: object, additionalProperties: {$ref: "#/$defs/column"}}
      missing:
        type: [array, object]
        items: {type: [number, string]}
        additionalProperties: {$ref: "#/$defs/codes"}
      deflate:
        type: object
        additionalProperties: false
        required: [columns, index]
        properties:
          columns: {$ref: "#/$defs/columns"}
          index: {type: [string, object], additionalProperties: {$ref: "#/$defs/positive"}}
          base: {$ref: "#/$defs/positive"}
      derive: {type: object, additionalProperties: {type: [string, number]}}
      keep: {type: [string, array], items: {type: string}}
      id: {$ref: "#/$defs/column"}
      time: {$ref: "#/$defs/column"}
      quarter: {$ref: "#/$defs/column"}
      month: {$ref: "#/$defs/column"}
      weight: {$ref: "#/$defs/column"}
      description: {type: string}
      labels: {$ref: "#/$defs/labels"}

  cohorts:
    type: object
    additionalProperties: false
    required: [birth_year, bands]
    properties:
      birth_year: {$ref: "#/$defs/column"}
      bands:
        type: array
        minItems: 1
        items: {type: array, minItems: 2, maxItems: 2, items: {type: integer}}
      by: {$ref: "#/$defs/column"}
      min_cell_size: {type: integer, minimum: 1}
      step: {type: integer, minimum: 1}
      pooled: {type: boolean}
      frequency_weights: {type: boolean}
      describe: {$ref: "#/$defs/columns"}

  detrend:
    type: object
    additionalProperties: false
    properties:
      degree: {type: integer, minimum: 0, maximum: 10}
      seasons: {type: boolean}
      controls: {$ref: "#/$defs/columns"}
      breaks:
        type: array
        items:
          type: object
          additionalProperties: false
          required: [from]
          properties:
            from: {type: [string, integer]}
            to: {type: [string, integer]}
            variables: {$ref: "#/$defs/columns"}
