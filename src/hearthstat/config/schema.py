"""Checking a config against its JSON schemas, and wording the first fault for a person."""

import json
from typing import Any

from jsonschema import Draft202012Validator, ValidationError, validators

from hearthstat.errors import HearthstatError, suggestion
from hearthstat.options import Spec, section_schema

KINDS = {
    "string": "text",
    "integer": "a whole number",
    "number": "a number",
    "boolean": "true or false",
    "array": "a list, as in [a, b]",
    "object": "a section of `key: value` lines",
}
LIMITS = {
    "minimum": "must be at least {}",
    "maximum": "must be at most {}",
    "exclusiveMinimum": "must be above {}",
    "exclusiveMaximum": "must be below {}",
    "minItems": "needs at least {} item(s)",
    "maxItems": "takes at most {} item(s)",
    "minProperties": "needs at least {} entry",
    "minLength": "needs at least {} character(s)",
    "maxLength": "takes at most {} character(s)",
    "uniqueItems": "lists an item twice",
}
# JSON Schema takes 2.0 for an integer; `range` and NumPy shapes do not.
_Validator = validators.extend(
    Draft202012Validator,
    type_checker=Draft202012Validator.TYPE_CHECKER.redefine("integer", lambda _, x: type(x) is int),
)


def study_schema(spec: type[Spec], root: dict[str, Any]) -> dict[str, Any]:
    """With the keys that all studies share, and the definitions of the config's own schema."""
    schema = section_schema(spec, (), **root["$defs"]["study"]["properties"])
    return schema | {
        "required": spec.required(),
        "dependentRequired": spec.needs,
        "$defs": root["$defs"],
    }


def _explain(error: ValidationError) -> str:
    rule, value, given = error.validator, error.validator_value, error.instance
    if rule == "additionalProperties":
        known = error.schema["properties"]
        unknown = next(key for key in given if key not in known)
        return f"unknown key '{unknown}'. {suggestion(unknown, known)}"
    if rule == "required":
        return f"the key '{next(key for key in value if key not in given)}' is missing. Add it."
    if rule == "dependentRequired":
        key, needed = next((k, n) for k in value if k in given for n in value[k] if n not in given)
        return f"'{key}' needs the key '{needed}' beside it. Add it."
    if rule == "enum":
        return f"'{given}' is not an option. {suggestion(given, value)}"
    if rule == "type":
        kinds = " or ".join(KINDS[kind] for kind in KINDS if kind in value)
        return f"must be {kinds}, not {'empty' if given is None else json.dumps(given)[:60]}."
    if rule == "pattern":
        return f"'{given}' is not allowed. {error.schema['description']}"
    return f"{LIMITS[rule].format(value)}." if rule in LIMITS else f"{error.message}."


def validate(instance: Any, schema: dict[str, Any], place: tuple[str, ...] = ()) -> None:
    """Refuse the first fault. Unknown keys come first, since a typo also makes a key go missing."""
    errors = _Validator(schema).iter_errors(instance)
    if error := min(errors, key=lambda e: e.validator != "additionalProperties", default=None):
        path = ".".join(map(str, [*place, *error.absolute_path]))
        raise HearthstatError(f"{path}: {_explain(error)}" if path else _explain(error))
