"""The options of a demand system, and what can be checked without data. Imports no JAX."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields
from typing import Any, get_origin

import numpy as np

from hearthstat.errors import HearthstatError, located, require_count, require_known
from hearthstat.models.demand.system import Variables

RESTRICTIONS = ["symmetry", "homogeneity", "none"]
ESTIMATORS = ["pooled", "within", "first_differences"]


@dataclass(frozen=True, kw_only=True)
class Options:
    """`hearthstat.quaids` documents each one."""

    shares: list[str]
    expenditure: str
    prices: list[str] = field(default_factory=list)
    demographics: list[str] = field(default_factory=list)
    size: str | None = None
    log_size: bool = False
    quadratic: bool = True
    restrictions: str = "symmetry"
    alpha0: float | None = None
    instruments: list[str] = field(default_factory=list)
    expenditure_lags: list[int] = field(default_factory=list)
    endogenous: list[str] = field(default_factory=list)
    estimator: str = "pooled"
    selection: str | None = None
    selection_regressors: list[str] = field(default_factory=list)
    moving_average: int = 1
    purchase_frequency: bool = False
    unit_values_by: list[str] = field(default_factory=list)
    id: str | None = None
    time: str | None = None
    weight: str | None = None
    cluster: str | None = None
    robust: bool = True
    max_iterations: int = 200

    @classmethod
    def from_keywords(cls, keywords: Mapping[str, Any]) -> "Options":
        """Checked. Where a list is expected, any sequence or a single name will do."""
        lists = {f.name for f in fields(cls) if get_origin(f.type) is list} & set(keywords)
        listed = {key: np.atleast_1d(np.array(keywords[key], object)).tolist() for key in lists}
        options = cls(**{**keywords, **listed})
        options.check()
        return options

    @property
    def model(self) -> str:
        if self.prices:
            form = "QUAIDS" if self.quadratic else "AIDS"
        else:
            form = f"{'Quadratic' if self.quadratic else 'Working-Leser'} Engel curves"
        return f"{form}, {self.estimator.replace('_', ' ')}{', instrumented' * self.instrumented}"

    @property
    def variables(self) -> Variables:
        size = self.size if self.log_size else None
        return Variables(self.shares, self.expenditure, self.prices, self.demographics, size)

    @property
    def degree(self) -> int:
        """The number of expenditure terms."""
        return 1 + self.quadratic

    @property
    def instrumented(self) -> bool:
        return bool(self.instruments or self.expenditure_lags)

    @property
    def selection_term(self) -> bool:
        """Household effects absorb selection into a sub-sample, so only pooled fits need one."""
        return bool(self.selection) and self.estimator == "pooled"

    def check(self) -> None:
        with located("restrictions"):
            require_known([self.restrictions], RESTRICTIONS, "choice")
        require_known([self.estimator], ESTIMATORS, "estimator")
        require_count("moving_average", self.moving_average, 1)
        require_count("max_iterations", self.max_iterations, 1)
        self._check_columns()
        self._check_instruments()
        self._check_panel()
        if self.selection_term and not self.selection_regressors:
            raise HearthstatError("`selection` needs `selection_regressors` for its probit.")
        design = self.id or self.cluster or self.weight or self.selection or self.unit_values_by
        if design and not self.robust:
            raise HearthstatError(
                "classical errors are wrong with weights, clusters, a panel, selection or unit "
                "values. Leave `robust` true."
            )

    def _check_columns(self) -> None:
        if len(self.shares) < 2:
            raise HearthstatError(
                "`shares` needs two goods or more. Add the share of everything else."
            )
        if self.prices and len(self.prices) != len(self.shares):
            raise HearthstatError(
                f"there are {len(self.shares)} `shares` but {len(self.prices)} `prices`. Give one "
                "price a good, in the same order, or none for Engel curves."
            )
        named = [*self.shares, self.expenditure, *self.prices, *self.demographics]
        if twice := [name for name, n in Counter(named + self.instruments).items() if n > 1]:
            raise HearthstatError(
                f"column '{twice[0]}' is listed twice among the shares, expenditure, prices, "
                "demographics and instruments. List it once: demographics instrument themselves."
            )
        if len(set(terms := self.variables.terms)) < len(terms):
            raise HearthstatError("dots in the column names give two terms one name. Rename them.")
        if self.log_size and not self.size:
            raise HearthstatError("`log_size` needs `size`, the column that counts the members.")
        if self.unit_values_by and not self.prices:
            raise HearthstatError("`unit_values_by` needs the unit values, listed as `prices`.")

    def _check_instruments(self) -> None:
        with located("endogenous"):
            require_known(self.endogenous, self.demographics, "demographic")
        given = len(self.instruments) + self.degree * len(self.expenditure_lags)
        needed = self.degree + len(self.endogenous)
        if (given or self.endogenous) and given < needed:
            terms = ["log expenditure", *["its square"] * self.quadratic, *self.endogenous]
            raise HearthstatError(
                f"too few instruments: {given} for {needed} endogenous terms "
                f"({', '.join(terms)}). Add to `instruments`, such as the square of log income."
            )
        first = self.moving_average + (self.estimator == "first_differences")
        for lag in self.expenditure_lags:
            require_count("expenditure_lags", lag, 1)
            if self.estimator == "within":
                raise HearthstatError(
                    "lagged expenditure is no valid instrument within households, whose means "
                    "hold every wave's error. Use `instruments`, or first differences."
                )
            if lag < first:
                raise HearthstatError(
                    f"lag {lag} of expenditure shares a wave with the equation's error. Start "
                    f"`expenditure_lags` at {first}."
                )

    def _check_panel(self) -> None:
        uses = {
            "estimator": self.estimator != "pooled",
            "expenditure_lags": bool(self.expenditure_lags),
            "moving_average": self.moving_average > 1,
            "purchase_frequency": self.purchase_frequency,
        }
        for key, used in uses.items():
            if used and not (self.id and self.time):
                raise HearthstatError(f"this `{key}` needs a panel. Name its `id` and `time`.")
        if uses["moving_average"] and self.purchase_frequency:
            raise HearthstatError(
                "`moving_average` and `purchase_frequency` are two cures for the same zeros. "
                "Choose one."
            )


def check_child_costs(options: Options, adult_goods: Sequence[str], members: Sequence[str]) -> None:
    require_known(adult_goods, options.shares, "share called")
    require_known(members, options.demographics, "demographic called")
    if not members or not 0 < len(set(adult_goods)) == len(adult_goods) < len(options.shares):
        raise HearthstatError(
            "name one kind of member or more, and some but not all of the shares, each once, as "
            "adult goods."
        )
