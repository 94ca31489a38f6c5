"""Checks of the numbers that a user gives to the pension and tax rules."""

import math
from numbers import Real
from typing import Any

from hearthstat.errors import HearthstatError


def is_number(value: Any) -> bool:
    """Finite, and not one of the truth values that YAML makes of `yes` and `no`."""
    return isinstance(value, Real) and not isinstance(value, bool) and math.isfinite(value)


def bounded(name: str, value: Any, low: float = -math.inf, high: float = math.inf) -> float:
    if not (is_number(value) and low <= value <= high):
        span = f" from {low:g} to {high:g}" if high < math.inf else f", {low:g} or more"
        raise HearthstatError(
            f"`{name}` must be a number{span * (low > -math.inf)}, not {value!r}."
        )
    return float(value)


def positive(name: str, value: Any) -> float:
    if not (is_number(value) and value > 0):
        raise HearthstatError(f"`{name}` must be a number above zero, not {value!r}.")
    return float(value)


OLDEST = 100


def whole_years(name: str, value: Any, least: int = 0) -> int:
    if bounded(name, value, least, OLDEST) % 1:
        raise HearthstatError(f"`{name}` must be in whole years, not {value!r}.")
    return int(value)


def mapping(name: str, value: Any, example: str) -> dict[Any, Any]:
    """A dict or a Series, with at least one entry."""
    if not hasattr(value, "items") or not len(value):
        raise HearthstatError(f"`{name}` must be a table such as {example}.")
    return dict(value.items())


def by_age(name: str, table: Any, low: float, high: float) -> dict[int, float]:
    """A table in order of age. Ages may be text, as a config's keys are."""
    checked = {}
    for age, value in mapping(name, table, "{60: 5.1, 61: 5.3}").items():
        years = whole_years(f"an age in {name}", int(age) if str(age).isdecimal() else age)
        checked[years] = bounded(f"{name}.{age}", value, low, high)
    return dict(sorted(checked.items()))
