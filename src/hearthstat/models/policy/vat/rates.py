"""Indirect taxes by good, and how a rise is spread over them. Imports no JAX."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from hearthstat.errors import HearthstatError, located, require_known
from hearthstat.models.demand.system import Variables
from hearthstat.models.policy.checks import is_number

OTHER = "other_spending"
GENERAL_RATE = 0.16
RISES = ("uniform", "proportional")
ByGood = Mapping[str, float]


class Rates(NamedTuple):
    """One entry for each good of the demand system, and a last for spending outside it."""

    vat: np.ndarray
    excise: np.ndarray  # as a share of the consumer price before the reform
    excise_change: np.ndarray  # in the same units
    spread: np.ndarray  # the change in each rate for one unit of the rise


def demand_columns(variables: Variables) -> list[str]:
    """What the table of spending must hold."""
    return [*variables.goods, variables.expenditure, *variables.prices, *variables.columns]


def _by_good(key: str, given: ByGood, goods: list[str], low: float, high: float) -> np.ndarray:
    with located(key):
        require_known(given, goods, "good")
        for good, value in given.items():
            if not (is_number(value) and low <= value < high):
                raise HearthstatError(
                    f"{good} has {value!r}, but needs a number from {low:g} and below {high:g}. "
                    "Give shares: 0.16 for 16%."
                )
    return np.array([given.get(good, 0.0) for good in goods], float)


def read_rates(
    goods: Sequence[str],
    rates: ByGood,
    excises: ByGood | None = None,
    excise_changes: ByGood | None = None,
    rise: str | ByGood = "uniform",
) -> Rates:
    if OTHER in goods:
        raise HearthstatError(f"'{OTHER}' stands for goods outside the system. Rename that good.")
    names = [*goods, OTHER]
    vat = _by_good("rates", {OTHER: GENERAL_RATE, **rates}, names, 0, 1)
    if missing := [good for good in goods if good not in rates]:
        raise HearthstatError(
            f"`rates` has no VAT rate for '{missing[0]}'. Give one for each good."
        )
    excise = _by_good("excises", excises or {}, names, 0, 1)
    if (whole := excise >= 1 / (1 + vat)).any():
        raise HearthstatError(
            f"excises: with VAT, tax would be the whole price of {names[whole.argmax()]}. Lower it."
        )
    change = excise * _by_good("excise_changes", excise_changes or {}, names, -1, np.inf)
    if idle := [good for good in excise_changes or {} if not excise[names.index(good)]]:
        raise HearthstatError(f"excise_changes: '{idle[0]}' has no excise. List it in `excises`.")
    if isinstance(rise, str):
        require_known([rise], RISES, "kind of rise called")
        spread = vat if rise == "proportional" else np.ones(len(names))
    else:
        spread = _by_good("rise", rise, names, 0, np.inf)
    if not spread.any():
        raise HearthstatError("`rise` moves no rate. Give some good a weight above zero.")
    return Rates(vat, excise, change, spread)
