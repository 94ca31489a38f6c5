additionalProperties: false
required: [data, earnings]
dependentRequired: {entry_age: [age], bands: [age], age_degree: [age]}
properties:
  data: {type: string}
  earnings: {$ref: "#/$defs/column"}
  age: {$ref: "#/$defs/column"}
  models:
    type: array
    minItems: 1
    uniqueItems: true
    items:
      enum: [permanent_transitory, ar1, arma11, random_walk, random_walk_ma1, random_walk_ar1]
  weighting: {enum: [equal, diagonal, optimal]}
  by: {$ref: "#/$defs/column"}
  split: {$ref: "#/$defs/column"}
  first_stage_by: {$ref: "#/$defs/column"}
  controls: {$ref: "#/$defs/columns"}
  age_degree: {type: integer, minimum: 0, maximum: 6}
  bands:
    type: [integer, array]
    minimum: 1
    minItems: 1
    items: {type: array, minItems: 2, maxItems: 2, items: {type: integer}}
  entry_age: {type: integer, minimum: 0, maximum: 100}
  min_waves: {type: integer, minimum: 1}
  min_cell_size: {type: integer, minimum: 1}
  differences: {type: boolean}
