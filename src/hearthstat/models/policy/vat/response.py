"""How households respond to new prices, what that costs them, and the rise that meets a target.

A household's share residual e is a taste: its cost function is c(u, p) exp(e' ln(p/p⁰)). So it buys
its observed shares at p⁰, and its demands and its welfare come from the same preferences. Within a
good of the demand system, its items keep their proportions.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from scipy.optimize import brentq

from hearthstat.errors import HearthstatError
from hearthstat.inference.compiling import Array, compiled
from hearthstat.inference.optimise import IMAGINARY_STEP
from hearthstat.models.demand.system import Households, budget_shares, log_cost, log_utility
from hearthstat.models.policy.vat.rates import Rates

HIGHEST_RATE = 1.0
SCAN = 20  # steps in the search for the smallest rise that is enough
NEGLIGIBLE = 1e-13  # of total spending


class Budgets(NamedTuple):
    """Before the reform, in the demand system's units."""

    amounts: Array  # (households, goods)
    taxed: Array  # zero outside VAT
    at: Households
    mix: Array  # each good's share of the system's good that it belongs to
    windfall: Array  # the part of the income tax gain that is spent on the system's goods


def _respond(
    point: Array, alpha0: float, rates: Rates, system: Array, budget: Budgets
) -> jax.Array:
    """One household's extra tax, equivalent loss, and new spending on each good of the system.

    `point` is the rise followed by the demand system's coefficients.
    """
    before, coefficients = budget.at, point[1:].reshape(system.shape[1], -1)
    ratios, taxes = rates.after(point[0], budget.taxed)
    other, spending = budget.amounts * (1 - system.sum(axis=1)), jnp.exp(before.log_expenditure)
    dearer = jnp.log1p((budget.mix * (ratios - 1)) @ system)
    residual = budget.amounts @ system / spending - budget_shares(coefficients, alpha0, before)
    left = spending + budget.windfall - other @ (ratios - 1)
    after = Households(
        jnp.log(left) - residual @ dearer, before.log_prices + dearer, before.demographics
    )
    bought = left * (budget_shares(coefficients, alpha0, after) + residual)
    quantities = other + budget.mix * (system @ (bought / jnp.exp(dearer)))
    extra_tax = quantities @ taxes - budget.amounts @ rates.tax_before(budget.taxed)
    utility = log_utility(coefficients, alpha0, after)
    loss = spending + budget.windfall - jnp.exp(log_cost(coefficients, alpha0, before, utility))
    return jnp.concatenate([jnp.array([extra_tax, loss]), bought])


def _for_all(function: Callable[..., Any]) -> Callable[..., Any]:
    return jax.vmap(function, (None, None, None, None, 0))


def _slopes_for_all(function: Callable[..., Any]) -> Callable[..., Any]:
    return _for_all(jax.jacrev(lambda *arguments: function(*arguments)[:2]))


class FixedQuantities(NamedTuple):
    """Households that buy what they bought, so that the loss is the rise in its cost."""

    rates: Rates
    amounts: np.ndarray
    taxed: np.ndarray

    def responses(self, rise: Any) -> np.ndarray:
        """By household: extra tax and loss."""
        found = []
        for taxed in (0.0, 1.0):
            ratios, taxes = self.rates.after(rise, taxed)
            changes = np.column_stack([taxes - self.rates.tax_before(taxed), ratios - 1])
            found.append(self.amounts @ changes)
        return np.where(self.taxed[:, None] > 0, found[1], found[0])

    def slopes(self, rise: float) -> np.ndarray:
        return self.responses(rise + 1j * IMAGINARY_STEP).imag[..., None] / IMAGINARY_STEP


class AlongDemand(NamedTuple):
    """Households with their preferences. Zero coefficients keep every budget share fixed."""

    coefficients: np.ndarray
    alpha0: float
    rates: Rates
    system: np.ndarray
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

    @property
    def amounts(self) -> np.ndarray:
        return np.asarray(self.budgets.amounts)

    def burden(self, rise: float) -> np.ndarray:
        """By household, the share of its budget that dearer goods outside the system take."""
        own, other = self.budgets, self.amounts * (1 - self.system.sum(axis=1))
        cost = (other * (self.rates.after(rise, own.taxed[:, None])[0] - 1)).sum(axis=1)
        return np.asarray(cost / (np.exp(own.at.log_expenditure) + own.windfall))


Market = FixedQuantities | AlongDemand


def _furthest(market: Market, upward: bool) -> tuple[float, str]:
    """The end of the range of rises, and what sets it."""
    rates = market.rates
    moved = (rates.spread > 0) & market.amounts.any(axis=0)
    vat, spread = rates.vat[moved], rates.spread[moved]
    if not moved.any():
        return 0.0, "`rise` moves no good that is bought"
    if not upward:
        return float(np.max(-vat / spread)), "a rate reaches zero"
    limit = float(np.min((HIGHEST_RATE - vat) / spread))
    if isinstance(market, AlongDemand) and (over := (end := market.burden(limit)) >= 1).any():
        start, reason = market.burden(0)[over], "the cost of other spending takes a household's"
        share = np.min((1 - start) / (end[over] - start))
        return float(0.999 * limit * share), f"{reason} whole budget"
    return limit, "a rate reaches 100%"


def solve(market: Market, weights: np.ndarray, target: float) -> float:
    """The smallest change in the rates at which `weights` times extra tax sums to `target`."""

    def gap(rise: float) -> float:
        return float(weights @ market.responses(rise)[:, 0]) - target

    gaps = [gap(0.0)]
    if abs(gaps[0]) <= NEGLIGIBLE * (weights @ market.amounts.sum(axis=1)):
        return 0.0
    if np.isnan(gaps[0]):
        raise HearthstatError(
            "a household has no budget left even before VAT moves. Lower `spent_share` or "
            "`excise_changes`, or check `uprate`."
        )
    limit, reason = _furthest(market, upward=gaps[0] < 0)
    steps = np.linspace(0, limit, SCAN + 1)
    for step in range(1, SCAN + 1):
        gaps.append(gap(steps[step]))
        if gaps[-1] * gaps[0] <= 0:
            return float(brentq(gap, steps[step - 1], steps[step], xtol=1e-16, rtol=1e-14))
    nearest = target + gaps[np.nanargmin(np.abs(gaps))]
    raise HearthstatError(
        f"the revenue target of {target:,.0f} is out of reach: VAT gets no nearer than "
        f"{nearest:,.0f} before {reason}. Check `uprate`, spread the `rise` over more goods, or "
        "make the income tax reform smaller."
    )
