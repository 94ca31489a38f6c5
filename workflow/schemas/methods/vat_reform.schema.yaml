additionalProperties: false
required: [data, tax_reform, quaids, rates, to_pesetas]
properties:
  data: {type: string}
  tax_reform: {type: string}
  quaids: {type: string}
  model: {type: string}
  rates: {$ref: "#/$defs/by_good"}
  excises: {$ref: "#/$defs/by_good"}
  excise_changes: {$ref: "#/$defs/by_good"}
  rise: {type: [string, object], additionalProperties: {type: number}}
  other_spending: {$ref: "#/$defs/column"}
  to_pesetas: {$ref: "#/$defs/positive"}
  spent_share: {type: number, minimum: 0, maximum: 1}
$defs:
  by_good: {type: object, additionalProperties: {type: number}}
