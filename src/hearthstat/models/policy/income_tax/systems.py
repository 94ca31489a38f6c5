"""Tax systems: the parameters in systems.yaml, and a user's changes to them."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cache
from itertools import pairwise
from pathlib import Path
from typing import Any

import pandas as pd
import yaml

from hearthstat.errors import HearthstatError, located, require_known
from hearthstat.models.policy.checks import is_number

SYSTEMS = ("es-1998", "es-1999")
SystemSpec = str | Mapping[str, Any]  # a name, or {"base": name, parameter: value, ...}


@cache
def _catalogue() -> dict[str, dict[str, Any]]:
    return yaml.safe_load(Path(__file__).with_suffix(".yaml").read_text(encoding="utf-8"))


def _entry(parameter: str, system: str) -> list[Any]:
    """The value, its status and its source."""
    known = _catalogue()[parameter]
    return known.get(system) or known.get("both") or [known["absent"], "absent", ""]


def _unlimited(value: Any) -> Any:
    if isinstance(value, list):
        return [_unlimited(item) for item in value]
    return math.inf if value is None else value


def _in_words(value: Any) -> str:
    if isinstance(value, list):
        return f"[{', '.join(map(_in_words, value))}]"
    return "no limit" if value is None else str(value).lower().removesuffix(".0")


@dataclass(frozen=True)
class System:
    base: str
    changes: Mapping[str, Any]

    def __getitem__(self, parameter: str) -> Any:
        return _unlimited(self._stated(parameter))

    def _stated(self, parameter: str) -> Any:
        return self.changes.get(parameter, _entry(parameter, self.base)[0])

    @property
    def name(self) -> str:
        return f"{self.base}, amended" if self.changes else self.base

    def borrowing(self, group: str, other: "System") -> "System":
        """This system with one group of parameters taken from `other`."""
        taken = {key: other._stated(key) for key in _catalogue() if key.startswith(f"{group}.")}
        return System(self.base, {**self.changes, **taken})

    def table(self) -> pd.DataFrame:
        """Every parameter with its value, unit, status and source."""
        rows = [
            (key, _in_words(self._stated(key)), known["unit"])
            + (("changed", "") if key in self.changes else tuple(_entry(key, self.base)[1:]))
            for key, known in _catalogue().items()
        ]
        return pd.DataFrame(rows, columns=["parameter", "value", "unit", "status", "source"])


def _amount(value: Any, share: bool) -> float:
    if not (is_number(value) and value >= 0):
        raise HearthstatError(f"needs a number, zero or more, not {value!r}.")
    if share and float(value) > 1:
        raise HearthstatError(f"{value} is above 1. Give rates as shares: 0.2 for 20%.")
    return float(value)


def _brackets(value: Any, optional: bool) -> list[list[float]]:
    pairs = isinstance(value, list | tuple) and (value or optional)
    if not pairs or not all(isinstance(b, list | tuple) and len(b) == 2 for b in value):
        raise HearthstatError("needs [threshold, rate] pairs, as in [[0, 0.18], [600000, 0.24]].")
    brackets = [[_amount(start, False), _amount(rate, True)] for start, rate in value]
    for (lower, _), (upper, _) in pairwise(brackets):
        if upper <= lower:
            raise HearthstatError(
                f"the threshold {upper:,.0f} follows {lower:,.0f}. List brackets in rising order."
            )
    return brackets


def _checked(parameter: str, value: Any) -> Any:
    """`value`, if it has the form that the parameter's unit asks for."""
    known, usual = _catalogue()[parameter], _entry(parameter, SYSTEMS[0])[0]
    unit = known["unit"]
    if "options" in known:
        require_known([value], known["options"], "option")
        return value
    if unit == "switch":
        if not isinstance(value, bool):
            raise HearthstatError(f"needs true or false, not {value!r}.")
        return value
    if unit.startswith("brackets"):
        return _brackets(value, optional="absent" in known)

    def number(item: Any) -> float | None:
        lifted = item is None and parameter.endswith(("cap", "limit"))
        return None if lifted else _amount(item, unit.startswith("share"))

    if not isinstance(usual, list):
        return number(value)
    size = len(value) if isinstance(value, list | tuple) else 0
    if not size or ("by rank" not in unit and size != len(usual)):
        length = "" if "by rank" in unit else f" {len(usual)}"
        raise HearthstatError(f"needs a list of{length} numbers: {unit}.")
    return [number(item) for item in value]


def _flattened(changes: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for key, value in changes.items():
        if isinstance(value, Mapping):
            yield from _flattened(value, f"{prefix}{key}.")
        else:
            yield f"{prefix}{key}", value


def load_system(spec: SystemSpec) -> System:
    given = dict(_flattened(spec)) if isinstance(spec, Mapping) else {"base": spec}
    if "base" not in given:
        raise HearthstatError("name the system that is changed, as in `base: es-1999`.")
    base, changes = given.pop("base"), {}
    require_known([base], SYSTEMS, "tax system")
    require_known(given, _catalogue(), "tax parameter")
    for parameter, value in given.items():
        with located(parameter):
            changes[parameter] = _checked(parameter, value)
    return System(base, changes)
