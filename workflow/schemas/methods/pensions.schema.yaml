# The ranges of rules and of groups' numbers are checked where Python callers meet them too.
additionalProperties: false
dependentRequired: {model: [earnings_process]}
properties:
  earnings_process: {type: string}
  model: {type: string}
  published: {type: string}
  groups:
    type: object
    minProperties: 1
    additionalProperties:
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
  workers: {type: integer, minimum: 1, maximum: 10000000}
  seed: {$ref: "#/$defs/seed"}
  units: {type: string}
  rules: {$ref: "#/$defs/rules"}
  scenarios: {type: object, additionalProperties: {$ref: "#/$defs/rules"}}

$defs:
  rules:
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
