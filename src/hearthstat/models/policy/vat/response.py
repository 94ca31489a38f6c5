"""How households respond to a VAT rise, what it costs them, and the rise that meets a target.

A household's share residual e is a taste: its cost function is c(u, p) exp(e' ln(p/p⁰)). So it buys
its observed shares at p⁰, and its demands and its welfare come from the same preferences.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from scipy.optimize import brentq

from hearthstat.errors import HearthstatError
from hearthstat.inference.compiling import Array, compiled
from hearthstat.models.demand.system import Households, budget_shares, log_cost, log_utility
from hearthstat.models.policy.vat.rates import Rates

HIGHEST_RATE = 1.0
SCAN = 20  # steps in the search for the smallest rise that is enough
NEGLIGIBLE = 1e-13  # of total spending


class Budgets(NamedTuple):
    """Before the reform, in the demand system's units."""

    at: Households
    shares: Array
    other: Array  # spending outside the system
    windfall: Array  # the part of the income tax gain that is spent on the system's goods


def _tax_shares(vat: Array, excise: Array) -> Array:
    return vat / (1 + vat) + excise


def price_ratios(rise: Any, rates: Rates) -> Array:
    """p¹/p⁰, where p¹ = (1 + t¹)(p⁰/(1 + t⁰) + c¹ − c⁰)."""
    return (1 + rates.vat + rise * rates.spread) * (1 / (1 + rates.vat) + rates.excise_change)


def _respond(point: Array, alpha0: float, rates: Rates, budget: Budgets) -> jax.Array:
    """One household's extra tax, equivalent loss, and new spending on each good of the system.

    `point` is the rise followed by the demand system's coefficients.
    """
    rise, before = point[0], budget.at
    coefficients = point[1:].reshape(len(budget.shares), -1)
    ratios, spending = price_ratios(rise, rates), jnp.exp(before.log_expenditure)
    dearer, other_cost = jnp.log(ratios[:-1]), budget.other * (ratios[-1] - 1)
    residual = budget.shares - budget_shares(coefficients, alpha0, before)
    left = spending + budget.windfall - other_cost
    after = Households(
        jnp.log(left) - residual @ dearer, before.log_prices + dearer, before.demographics
    )
    bought = left * (budget_shares(coefficients, alpha0, after) + residual)
    excise = (rates.excise + rates.excise_change) / ratios
    new_tax = bought @ _tax_shares(rates.vat + rise * rates.spread, excise)[:-1]
    old_tax = spending * budget.shares @ _tax_shares(rates.vat, rates.excise)[:-1]
    utility = log_utility(coefficients, alpha0, after)
    loss = spending + budget.windfall - jnp.exp(log_cost(coefficients, alpha0, before, utility))
    return jnp.concatenate([jnp.array([new_tax - old_tax + other_cost, loss]), bought])


def _for_all(function: Callable[..., Any]) -> Callable[..., Any]:
    return jax.vmap(function, (None, None, None, 0))


def _slopes_for_all(function: Callable[..., Any]) -> Callable[..., Any]:
    return _for_all(jax.jacrev(lambda *arguments: function(*arguments)[:2]))


class Market(NamedTuple):
    """Households with their preferences. Zero coefficients keep every budget share fixed."""

    coefficients: np.ndarray
    alpha0: float
    rates: Rates
    budgets: Budgets

    def _call(self, transform: Callable[..., Any], rise: float) -> np.ndarray:
        point = np.append(rise, self.coefficients)
        return np.asarray(compiled(_respond, transform)(point, *self[1:]))

    def responses(self, rise: float) -> np.ndarray:
        """By household: extra tax, equivalent loss, then new spending by good."""
        return self._call(_for_all, rise)

    def slopes(self, rise: float) -> np.ndarray:
        """The derivatives of extra tax and loss, in the rise and then in each coefficient."""
        return self._call(_slopes_for_all, rise)

    def _furthest(self, upward: bool) -> tuple[float, str]:
        """The end of the range of rises, and what sets it."""
        rates, budgets = self.rates, self.budgets
        moved = np.append(rates.spread[:-1], rates.spread[-1] * budgets.other.any()) > 0
        vat, spread = rates.vat[moved], rates.spread[moved]
        if not moved.any():
            return 0.0, "`rise` moves no good that is bought"
        if not upward:
            return float(np.max(-vat / spread)), "a rate reaches zero"
        limit = float(np.min((HIGHEST_RATE - vat) / spread))
        if moved[-1]:
            means = np.exp(budgets.at.log_expenditure) + budgets.windfall
            room = 1 / np.max(budgets.other / means)
            start, end = (price_ratios(rise, rates)[-1] - 1 for rise in (0, limit))
            if end >= room:
                reason = "the cost of other spending takes a household's whole budget"
                return float(0.999 * limit * (room - start) / (end - start)), reason
        return limit, "a rate reaches 100%"

    def solve(self, weights: np.ndarray, target: float) -> float:
        """The smallest change in the rates at which `weights` times extra tax sums to `target`."""

        def gap(rise: float) -> float:
            return float(weights @ self.responses(rise)[:, 0]) - target

        gaps = [gap(0.0)]
        if abs(gaps[0]) <= NEGLIGIBLE * (weights @ np.exp(self.budgets.at.log_expenditure)):
            return 0.0
        if np.isnan(gaps[0]):
            raise HearthstatError(
                "a household has no budget left even before VAT moves. Lower `spent_share` or "
                "`excise_changes`, or check `to_pesetas`."
            )
        limit, reason = self._furthest(upward=gaps[0] < 0)
        steps = np.linspace(0, limit, SCAN + 1)
        for step in range(1, SCAN + 1):
            gaps.append(gap(steps[step]))
            if gaps[-1] * gaps[0] <= 0:
                return float(brentq(gap, steps[step - 1], steps[step], xtol=1e-16, rtol=1e-14))
        nearest = target + gaps[np.nanargmin(np.abs(gaps))]
        raise HearthstatError(
            f"the revenue target of {target:,.0f} pesetas is out of reach: VAT gets no nearer than "
            f"{nearest:,.0f} before {reason}. Check `to_pesetas`, spread the `rise` over more "
            "goods, or make the income tax reform smaller."
        )
