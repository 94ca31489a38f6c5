additionalProperties: false
required: [data, shares, expenditure]
dependentRequired:
  adult_goods: [children]
  children: [adult_goods]
  adults: [adult_goods]
  families: [adult_goods]
  reference: [adult_goods]
  breakdowns: [adult_goods]
properties:
  <<: &of_a_model
    expenditure: {$ref: "#/$defs/column"}
    prices: {$ref: "#/$defs/columns"}
    demographics: {$ref: "#/$defs/columns"}
    size: {$ref: "#/$defs/column"}
    log_size: {type: boolean}
    quadratic: {type: boolean}
    restrictions: {enum: [symmetry, homogeneity, none]}
    alpha0: {type: [number, "null"]}
    instruments: {$ref: "#/$defs/columns"}
    expenditure_lags: {type: array, items: {type: integer, minimum: 1}, uniqueItems: true}
    endogenous: {$ref: "#/$defs/columns"}
    estimator: {enum: [pooled, within, first_differences]}
    selection: {type: [string, "null"]}
    selection_regressors: {$ref: "#/$defs/columns"}
    moving_average: {type: integer, minimum: 1, maximum: 100}
    purchase_frequency: {type: boolean}
    unit_values_by: {$ref: "#/$defs/columns"}
    cluster: {type: [string, "null"]}
    robust: {type: boolean}
    max_iterations: {type: integer, minimum: 1}
  data: {type: string}
  shares: {$ref: "#/$defs/columns"}
  models:
    type: array
    minItems: 1
    items:
      type: object
      additionalProperties: false
      properties:
        <<: *of_a_model
        name: {type: string, minLength: 1}
        brief: {type: boolean}
  elasticities_by: {$ref: "#/$defs/column"}
  adult_goods:
    type: array
    minItems: 1
    if: {prefixItems: [{type: array}]}
    then: {items: {$ref: "#/$defs/columns"}}
    else: {$ref: "#/$defs/columns"}
  children: {$ref: "#/$defs/columns", minItems: 1}
  adults: {$ref: "#/$defs/columns"}
  families:
    type: array
    minItems: 1
    uniqueItems: true
    items: {type: object, additionalProperties: {type: number, minimum: 0}}
  reference: &values {type: object, additionalProperties: {type: number}}
  breakdowns:
    type: array
    items:
      type: object
      additionalProperties: false
      required: [name, at]
      properties:
        name: {type: string, minLength: 1}
        at: *values
