# The shape of a config. Each study is also checked against its method's `Study`, whose
# annotations name the definitions below.
type: object
additionalProperties: false
properties:
  title: {type: string}
  datasets:
    type: object
    propertyNames: {$ref: "#/$defs/name"}
    additionalProperties: {$ref: "#/$defs/dataset"}
  studies:
    type: object
    propertyNames: {$ref: "#/$defs/name"}
    additionalProperties: {$ref: "#/$defs/study"}
  validation:
    type: object
    additionalProperties: false
    properties:
      designs: {type: array, items: {type: string}, minItems: 1, uniqueItems: true}
      replications: {$ref: "#/$defs/replications"}

$defs:
  name:
    description: A name becomes a folder, so use up to 80 letters, digits, hyphens and underscores.
    pattern: "^[A-Za-z0-9][A-Za-z0-9_-]{0,79}\\Z"
  column: {type: string, minLength: 1}
  columns: {type: array, items: {$ref: "#/$defs/column"}, uniqueItems: true}
  column_or_none: {type: [string, "null"], minLength: 1}
  regressors: {$ref: "#/$defs/columns"}
  column_by_good: {type: object, additionalProperties: {$ref: "#/$defs/column"}}
  labels: {type: object, additionalProperties: {type: string}}
  positive: {type: number, exclusiveMinimum: 0}
  lag_length: {type: integer, minimum: 0, maximum: 40}
  starts: {type: integer, minimum: 1, maximum: 10000}
  draws: {type: integer, minimum: 20, maximum: 100000}
  replications: {type: integer, minimum: 2, maximum: 100000}
  seed: {type: integer, minimum: 0}
  codes: {type: array, items: {type: [number, string]}}
  character: {type: string, minLength: 1, maxLength: 1}

  study:
    type: object
    required: [method]
    properties:
      method: {type: string}
      replications: {$ref: "#/$defs/replications"}
      title: {type: string}
      description: {type: string}
      labels: {$ref: "#/$defs/labels"}

  dataset:
    type: object
    additionalProperties: false
    required: [source]
    dependentRequired: {quarter: [time], month: [time], frequency: [time]}
    properties:
      source: {$ref: "#/$defs/source"}
      seed: {$ref: "#/$defs/seed"}
      read: {$ref: "#/$defs/read"}
      columns: {type: [array, string], items: {type: string}, pattern: "^all$", description: List columns or write all.}
      join: {type: array, items: {$ref: "#/$defs/join"}}
      rename: {type: object, additionalProperties: {$ref: "#/$defs/column"}}
      missing: {$ref: "#/$defs/missing"}
      deflate:
        type: object
        additionalProperties: false
        required: [columns, index]
        properties:
          columns: {$ref: "#/$defs/columns"}
          index: {type: [string, object], additionalProperties: {$ref: "#/$defs/positive"}}
          base: {$ref: "#/$defs/positive"}
      derive: {$ref: "#/$defs/formulas"}
      keep: {$ref: "#/$defs/keep"}
      distinct: {type: [boolean, array], items: {type: string}, minItems: 1}
      id: {$ref: "#/$defs/column"}
      time: {$ref: "#/$defs/column"}
      quarter: {$ref: "#/$defs/column"}
      month: {$ref: "#/$defs/column"}
      frequency: {enum: [year, quarter, month]}
      weight: {$ref: "#/$defs/column"}
      strata: {$ref: "#/$defs/column"}
      cluster: {$ref: "#/$defs/column"}
      fpc: {$ref: "#/$defs/column"}
      lonely: {enum: [refuse, certainty, adjust, average]}
      replicate_weights: {type: [string, array], items: {$ref: "#/$defs/column"}}
      replicate_type: {enum: [brr, fay, jk1, jkn, bootstrap]}
      replicate_centre: {enum: [estimate, mean]}
      replicate_scales: {type: [number, array], items: {type: number}}
      fay: {type: number}
      implicate: {$ref: "#/$defs/column"}
      description: {type: string}
      labels: {$ref: "#/$defs/labels"}

  source: {type: [string, array], minLength: 1, minItems: 1, items: {type: string, minLength: 1}}
  formulas: {type: object, additionalProperties: {type: [string, number]}}
  keep: {type: [string, array], items: {type: string}}
  missing:
    type: [array, object]
    items: {type: [number, string]}
    additionalProperties: {$ref: "#/$defs/codes"}

  read:
    type: object
    additionalProperties: false
    properties:
      table: {type: string}
      from_path: {type: object, additionalProperties: {type: string}}
      case: {enum: [lower, upper]}
      value_labels: {type: [boolean, array], items: {type: string}}
      layout:
        type: [string, object]
        minProperties: 1
        additionalProperties:
          type: array
          minItems: 2
          maxItems: 3
          prefixItems: [{minimum: 1, type: integer}, {minimum: 1, type: integer}, {minimum: 0, type: integer}]
      encoding: {type: string}
      delimiter: {$ref: "#/$defs/character"}
      decimal: {enum: [".", ","]}
      thousands: {$ref: "#/$defs/character"}
      skip_rows: {type: integer, minimum: 0}
      date_format: {type: string}
      header: {type: [boolean, array], items: {type: string}, minItems: 1}
      quote: {type: string, maxLength: 1}
      na_values: {type: array, items: {type: string}}

  join:
    type: object
    additionalProperties: false
    required: [source, by]
    properties:
      source: {$ref: "#/$defs/source"}
      read: {$ref: "#/$defs/read"}
      by: &names
        type: [string, array, object]
        minItems: 1
        minProperties: 1
        items: {$ref: "#/$defs/column"}
        additionalProperties: {$ref: "#/$defs/column"}
      rename: {type: object, additionalProperties: {$ref: "#/$defs/column"}}
      missing: {$ref: "#/$defs/missing"}
      derive: {$ref: "#/$defs/formulas"}
      keep: {$ref: "#/$defs/keep"}
      take: {<<: *names, type: [array, object]}
      count: {$ref: "#/$defs/formulas"}
      sum: {$ref: "#/$defs/formulas"}
      mean: {$ref: "#/$defs/formulas"}
      min: {$ref: "#/$defs/formulas"}
      max: {$ref: "#/$defs/formulas"}
      absent: {enum: [missing, zero]}
      goods:
        type: object
        additionalProperties: false
        required: [code, value, groups]
        properties:
          code: {$ref: "#/$defs/column"}
          value: {$ref: "#/$defs/column"}
          digits: {type: integer, minimum: 1}
          groups:
            type: object
            additionalProperties: {type: array, minItems: 1, items: {type: [string, integer]}}

  cohorts:
    type: object
    additionalProperties: false
    required: [birth_year, bands]
    properties:
      birth_year: {$ref: "#/$defs/column"}
      bands: {$ref: "#/$defs/bands"}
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

  bands: &bands
    type: array
    minItems: 1
    items: {type: array, minItems: 2, maxItems: 2, items: {type: integer}}
  bands_or_width: {<<: *bands, type: [integer, array], minimum: 1}
  lag_ranges: {type: object, additionalProperties: {type: array, minItems: 2, maxItems: 2}}

  births:
    type: object
    additionalProperties: false
    properties:
      count: &one_or_more {type: [string, array], items: {$ref: "#/$defs/column"}, uniqueItems: true}
      ages: *one_or_more
      counts_by_age: *one_or_more
      dates: *one_or_more
      boys: *one_or_more
      periods_per_year: {type: integer, minimum: 1}
      per_child: {type: boolean}

  mother:
    type: object
    additionalProperties: false
    required: [status]
    properties:
      status: {$ref: "#/$defs/column"}
      span: {type: integer, minimum: 1, maximum: 40}

  profiles:
    type: object
    additionalProperties: false
    required: [birth_year, bands, variables]
    properties:
      birth_year: {$ref: "#/$defs/column"}
      bands: {$ref: "#/$defs/bands"}
      variables: {$ref: "#/$defs/columns", minItems: 1}
      min_cell_size: {type: integer, minimum: 1}

  adult_goods:
    type: array
    minItems: 1
    if: {prefixItems: [{type: array}]}
    then: {items: {$ref: "#/$defs/columns"}}
    else: {$ref: "#/$defs/columns"}
  point: {type: object, additionalProperties: {type: [number, string]}}
  breakdown:
    type: object
    additionalProperties: false
    required: [name, at]
    properties:
      name: {type: string, minLength: 1}
      at: {$ref: "#/$defs/point"}

  # The ranges of the numbers in these two are checked where Python callers meet them too.
  workers:
    type: object
    additionalProperties: false
    properties:
      share: {type: number}
      sector: {type: string}
      entry_age: {type: integer}
      process: {type: object}
      log_earnings: {type: object}
      wage_growth: {type: number}
      mean_wage: {type: number}
      mean_wage_age: {type: integer}
  pension_rules:
    type: object
    additionalProperties: false
    properties:
      retirement_age: {type: integer}
      accrual_rate: {type: number}
      max_years: {type: integer}
      averaging_years: {type: object}
      earnings_ceiling: {type: number}
      accrual_above_ceiling: {type: array}
      minimum_pension: {type: number}
      contribution_rate: {type: number}
      gdp_growth: {type: number}
      contribution_floor: {type: number}
      contribution_ceiling: {type: number}
      coefficients: {type: [integer, object]}
