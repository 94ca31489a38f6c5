"""QUAIDS preferences: budget shares, indirect utility and the cost function.

    w = α(z) + Γ ln p + β ln(x/a) + (λ/b) ln²(x/a)
    ln a = α₀ + α(z)' ln p + ½ ln p' Γ ln p,    ln b = β' ln p

The functions take NumPy or JAX arrays, for one household or many. `coefficients` has a row for each
good, and the columns: constant, demographics, log prices, β, λ.
"""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from hearthstat.data.collinearity import estimable
from hearthstat.data.columns import numeric_column
from hearthstat.data.regressors import Recipe
from hearthstat.errors import HearthstatError

Array = Any  # NumPy's or JAX's


class Households(NamedTuple):
    log_expenditure: Array  # (...)
    log_prices: Array  # (..., goods); zero in a system of Engel curves
    demographics: Array  # (..., demographics)

    def take(self, rows: Any) -> "Households":
        return Households(*(part[rows] for part in self))


def _intercepts_and_price_terms(coefficients: Array, at: Households) -> tuple[Array, Array]:
    first_price = 1 + at.demographics.shape[-1]
    intercepts = coefficients[:, 0] + at.demographics @ coefficients[:, 1:first_price].T
    return intercepts, at.log_prices @ coefficients[:, first_price:-2].T


def price_indexes(coefficients: Array, alpha0: float, at: Households) -> tuple[Array, Array]:
    """ln a(p, z) and b(p)."""
    intercepts, price_terms = _intercepts_and_price_terms(coefficients, at)
    log_a = alpha0 + ((intercepts + price_terms / 2) * at.log_prices).sum(-1)
    return log_a, np.e ** (at.log_prices @ coefficients[:, -2])


def expenditure_terms(coefficients: Array, alpha0: float, at: Households) -> tuple[Array, Array]:
    """What β and λ multiply: ln(x/a) and ln²(x/a) / b."""
    log_a, b = price_indexes(coefficients, alpha0, at)
    real = at.log_expenditure - log_a
    return real, real**2 / b


def budget_shares(coefficients: Array, alpha0: float, at: Households) -> Array:
    intercepts, price_terms = _intercepts_and_price_terms(coefficients, at)
    linear, square = expenditure_terms(coefficients, alpha0, at)
    engel = linear[..., None] * coefficients[:, -2] + square[..., None] * coefficients[:, -1]
    return intercepts + price_terms + engel


def log_utility(coefficients: Array, alpha0: float, at: Households) -> Array:
    """Indirect utility, ln V = [b / ln(x/a) + λ' ln p]⁻¹."""
    log_a, b = price_indexes(coefficients, alpha0, at)
    real = at.log_expenditure - log_a
    return real / (b + real * (at.log_prices @ coefficients[:, -1]))


def log_cost(coefficients: Array, alpha0: float, at: Households, utility: Array) -> Array:
    """The log expenditure that reaches ln V = `utility` at the prices and demographics of `at`."""
    log_a, b = price_indexes(coefficients, alpha0, at)
    return log_a + b * utility / (1 - utility * (at.log_prices @ coefficients[:, -1]))


def numeric_columns(frame: pd.DataFrame, names: list[str]) -> np.ndarray:
    return np.array([numeric_column(frame, name) for name in names]).reshape(-1, len(frame)).T


def log_column(frame: pd.DataFrame, name: str, what: str) -> np.ndarray:
    values = numeric_column(frame, name)
    if count := int((values <= 0).sum()):
        raise HearthstatError(
            f"{what} column '{name}' is zero or negative in {count:,} rows. Give it in levels, "
            "not logs; make bad values missing or drop their rows."
        )
    return np.log(values)


@dataclass(frozen=True, eq=False)
class Variables:
    """The columns that a demand system is written in."""

    goods: list[str]  # the share columns
    expenditure: str
    prices: list[str]  # one a good, or none
    demographics: list[str]
    log_size: str | None = None  # a column whose log follows the demographics
    recipe: Recipe | None = None  # what makes the demographics, if they are no plain columns
    null: np.ndarray | None = None  # of the constant and the shifters, if they are collinear

    @property
    def columns(self) -> list[str]:
        """Those of the data that the demographics are made from."""
        made = self.recipe.terms.columns if self.recipe else self.demographics
        return list(dict.fromkeys([*made, *filter(None, [self.log_size])]))

    @property
    def shifters(self) -> list[str]:
        return self.demographics + ([f"log({self.log_size})"] if self.log_size else [])

    @property
    def terms(self) -> list[str]:
        """The names of `coefficients.ravel()`."""
        return [
            term
            for good in self.goods
            for term in (
                f"alpha.{good}",
                *(f"alpha.{good}.{name}" for name in self.shifters),
                *(f"gamma.{good}.{other}" for other in self.goods),
                f"beta.{good}",
                f"lambda.{good}",
            )
        ]

    def read(self, frame: pd.DataFrame) -> Households:
        """From columns in levels. What is missing or not identified is NaN."""
        prices = [log_column(frame, name, "price") for name in self.prices]
        size = [log_column(frame, self.log_size, "size")] if self.log_size else []
        if self.recipe is None or set(self.demographics) <= set(frame.columns):
            shifters = np.column_stack([numeric_columns(frame, self.demographics), *size])
        else:
            shifters = np.column_stack([self.recipe.on(frame)[:, 1:], *size])
        if self.null is not None:
            shifters[~estimable(np.insert(shifters, 0, 1, axis=1), self.null)] = np.nan
        return Households(
            log_column(frame, self.expenditure, "expenditure"),
            np.column_stack(prices) if prices else np.zeros((len(frame), len(self.goods))),
            shifters,
        )


@dataclass(frozen=True, eq=False)
class DemandSystem:
    """Fitted preferences, free of the sample. Tables of households are in levels."""

    variables: Variables
    coefficients: np.ndarray
    alpha0: float
    symmetric: bool  # only then do the shares come from the utility and cost functions

    def shares(self, frame: pd.DataFrame) -> pd.DataFrame:
        shares = budget_shares(self.coefficients, self.alpha0, self.variables.read(frame))
        return pd.DataFrame(shares, frame.index, self.variables.goods)

    def indirect_utility(self, frame: pd.DataFrame) -> pd.Series:
        """ln V at each row's expenditure, prices and demographics."""
        self.require_utility()
        values = log_utility(self.coefficients, self.alpha0, self.variables.read(frame))
        return pd.Series(values, frame.index, name="log_utility")

    def cost(self, utility: pd.Series | float, frame: pd.DataFrame) -> pd.Series:
        """The expenditure that reaches ln V = `utility` at each row's prices and demographics."""
        self.require_utility()
        at = self.variables.read(frame.assign(**{self.variables.expenditure: 1.0}))
        levels = pd.Series(utility, frame.index, dtype=float).to_numpy()
        values = log_cost(self.coefficients, self.alpha0, at, levels)
        return pd.Series(np.exp(values), frame.index, name="cost")

    def require_utility(self) -> None:
        if not self.symmetric:
            raise HearthstatError(
                "only a symmetric demand system has a utility and a cost function. Fit it with "
                "`prices` and with `restrictions` set to symmetry."
            )

    def covariance(self, cov: pd.DataFrame) -> np.ndarray:
        """Of `coefficients.ravel()`, from the fit's `cov`. Terms that the model omits get zero."""
        terms = self.variables.terms
        return cov.reindex(index=terms, columns=terms, fill_value=0.0).to_numpy()

    def to_record(self) -> dict[str, Any]:
        recipe = self.variables.recipe and self.variables.recipe.to_record()
        return vars(self) | {"variables": vars(self.variables) | {"recipe": recipe}}

    @classmethod
    def from_record(cls, record: dict[str, Any]) -> "DemandSystem":
        """A `quaids` study stores one record a model, as `facts["systems"][model]`."""
        coefficients = np.array(record["coefficients"], dtype=float)
        own = {key: value for key, value in record["variables"].items() if value is not None}
        revive: dict[str, Any] = {"recipe": Recipe.from_record, "null": np.array}
        variables = Variables(**own | {key: revive[key](own[key]) for key in revive if key in own})
        return cls(variables, coefficients, record["alpha0"], record["symmetric"])
