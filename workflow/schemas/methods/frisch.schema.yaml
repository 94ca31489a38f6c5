additionalProperties: false
required: [data, goods, births]
properties:
  <<: &changeable
    goods: {$ref: "#/$defs/columns", minItems: 1}
    prices: {type: object, additionalProperties: {$ref: "#/$defs/column"}}
    cross_prices: {type: boolean}
    interest_rate: {$ref: "#/$defs/column"}
    controls: {$ref: "#/$defs/columns"}
    seasons: {type: boolean}
    time_effects: {type: boolean}
    endogenous: {$ref: "#/$defs/columns"}
    instruments: {$ref: "#/$defs/columns"}
    level_instruments: {$ref: "#/$defs/columns"}
    gmm_instruments:
      type: object
      additionalProperties: {type: array, minItems: 2, maxItems: 2}
    collapse: {type: boolean}
    interactions:
      type: object
      additionalProperties: {type: [string, array], items: {type: integer}}
    censored: {type: object, additionalProperties: {enum: [p_tobit, double_hurdle]}}
    participation: {$ref: "#/$defs/columns"}
    correlated_effects: {enum: [chamberlain, mundlak]}
    steps: {enum: [1, 2]}
    cluster: {$ref: "#/$defs/column"}
  data: {type: string}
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
  leads: {$ref: "#/$defs/lag_length"}
  lags: {$ref: "#/$defs/lag_length"}
  logs: {type: boolean}
  reference: {type: integer}
  variants:
    type: object
    propertyNames: {$ref: "#/$defs/name"}
    additionalProperties: {type: object, additionalProperties: false, properties: *changeable}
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
      bands: {$ref: "#/$defs/cohorts/properties/bands"}
      variables: {$ref: "#/$defs/columns", minItems: 1}
      min_cell_size: {type: integer, minimum: 1}
