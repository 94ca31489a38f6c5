"""The options of a demand system, and what can be checked without data. Imports no JAX."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Annotated, Literal

from hearthstat.data.regressors import mentioned
from hearthstat.errors import HearthstatError, located, require_count, require_known
from hearthstat.models.demand.system import Variables
from hearthstat.options import Column, ColumnOrNone, Count, Key, Names, Regressors, Spec

Restrictions = Literal["symmetry", "homogeneity", "none"]
Estimator = Literal["pooled", "within", "first_differences"]


@dataclass(frozen=True, kw_only=True)
class Options(Spec):
    """`hearthstat.quaids` documents each one."""

    shares: Names
    expenditure: Column
    prices: Names = ()
    demographics: Regressors = ()
    size: Column | None = None
    log_size: bool = False
    quadratic: bool = True
    restrictions: Restrictions = "symmetry"
    alpha0: Annotated[float, Key(type=["number", "null"])] | None = None
    instruments: Regressors = ()
    expenditure_lags: Annotated[Sequence[Count], Key(uniqueItems=True)] = ()
    endogenous: Sequence[str] = ()
    estimator: Estimator = "pooled"
    selection: ColumnOrNone = None
    selection_regressors: Regressors = ()
    moving_average: Annotated[Count, Key(maximum=100)] = 1
    purchase_frequency: bool = False
    unit_values_by: Names = ()
    cluster: ColumnOrNone = None
    robust: bool = True
    max_iterations: Count = 200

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
        return Variables(
            [*self.shares], self.expenditure, [*self.prices], [*self.demographics], size
        )

    @property
    def movable(self) -> list[str]:
        """The demographics, and the names in them that may be columns."""
        return [name for entry in self.demographics for name in mentioned(entry)]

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

    def validate(self, id: str | None, time: str | None, weight: str | None) -> None:
        require_count("moving_average", self.moving_average, 1)
        require_count("max_iterations", self.max_iterations, 1)
        self._check_columns()
        self._check_instruments()
        self._check_panel(bool(id and time))
        if self.selection_term and not self.selection_regressors:
            raise HearthstatError("`selection` needs `selection_regressors` for its probit.")
        design = id or self.cluster or weight or self.selection or self.unit_values_by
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
        if twice := [name for name, n in Counter([*named, *self.instruments]).items() if n > 1]:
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
            require_known(self.endogenous, self.movable, "demographic")
        if self.endogenous and not self.instrumented:
            raise HearthstatError(
                "too few instruments: `endogenous` needs `instruments`. Add some."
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

    def _check_panel(self, panel: bool) -> None:
        uses = {
            "estimator": self.estimator != "pooled",
            "expenditure_lags": bool(self.expenditure_lags),
            "moving_average": self.moving_average > 1,
            "purchase_frequency": self.purchase_frequency,
        }
        for key, used in uses.items():
            if used and not panel:
                raise HearthstatError(f"this `{key}` needs a panel. Name its `id` and `time`.")
        if uses["moving_average"] and self.purchase_frequency:
            raise HearthstatError(
                "`moving_average` and `purchase_frequency` are two cures for the same zeros. "
                "Choose one."
            )


def check_child_costs(options: Options, adult_goods: Sequence[str], members: Sequence[str]) -> None:
    require_known(adult_goods, options.shares, "share called")
    require_known(members, options.movable, "demographic called")
    if not members or not 0 < len(set(adult_goods)) == len(adult_goods) < len(options.shares):
        raise HearthstatError(
            "name one kind of member or more, and some but not all of the shares, each once, as "
            "adult goods."
        )
