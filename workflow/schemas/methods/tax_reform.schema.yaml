additionalProperties: false
required: [data, inputs]
properties:
  data: {type: string}
  inputs: {$ref: "#/$defs/columns"}
  baseline: {$ref: "#/$defs/tax_system"}
  reform: {$ref: "#/$defs/tax_system"}
  net_of: {$ref: "#/$defs/tax_system"}
  uprate:
    type: [number, object]
    exclusiveMinimum: 0
    additionalProperties: {$ref: "#/$defs/positive"}
  currency: {type: [string, number], exclusiveMinimum: 0}
  cluster: {$ref: "#/$defs/column"}
  strata: {$ref: "#/$defs/column"}
  rothbarth_scales: {type: array, minItems: 4, maxItems: 4, items: {$ref: "#/$defs/positive"}}
  accounts: {type: array, uniqueItems: true, items: {type: [integer, string]}}
$defs:
  tax_system: {type: [string, object]}
