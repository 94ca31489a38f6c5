"""The VAT rise that pays for an income tax reform, once households have responded."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from hearthstat.data.columns import column_of, numeric_column, one_a_household
from hearthstat.errors import HearthstatError, listing
from hearthstat.inference.covariance import covariance_root
from hearthstat.models.demand.system import DemandSystem, numeric_columns
from hearthstat.models.distribution.groups import ReformFit, collected, unreliable
from hearthstat.models.distribution.totals import complete
from hearthstat.models.policy.checks import bounded, positive
from hearthstat.models.policy.income_tax.inputs import household_codes
from hearthstat.models.policy.vat import effects as vat_effects
from hearthstat.models.policy.vat.rates import OTHER, ByGood, Rates, demand_columns, read_rates
from hearthstat.models.policy.vat.response import Budgets, Market
from hearthstat.notices import Notice, caution, inherited, note
from hearthstat.options import checked

NOTICEABLE = 0.001  # per cent of spending
ADDING_UP = 1e-3  # the rounding that is forgiven in a household's shares


def _budgets(
    table: pd.DataFrame, windfall: pd.Series, system: DemandSystem, other: str | None
) -> Budgets:
    """The spending of the households that index `windfall`, in their order."""
    (home, names), wanted = household_codes(table), windfall.index
    if ((place := names.get_indexer(wanted)) < 0).any():
        raise HearthstatError(
            f"{(place < 0).sum():,} households of the income tax reform have no spending, such as "
            f"{listing(wanted[place < 0][:3])}. Both tables must hold the same households."
        )
    variables, columns = system.variables, {}
    coded = variables.recipe.categories if variables.recipe else {}
    for name in [*demand_columns(variables), *([other] if other else [])]:
        codes, levels = pd.factorize(column_of(table, name))
        values = (
            np.where(codes < 0, np.nan, codes) if name in coded else numeric_column(table, name)
        )
        own = complete(one_a_household(values, home, names, name)[place], name, wanted)
        columns[name] = levels[own.astype(int)] if name in coded else own
    frame = pd.DataFrame(columns)
    if np.isnan((at := variables.read(frame)).demographics).any():
        raise HearthstatError(
            "the demand system cannot predict for some households: a term is undefined for them, "
            "or was collinear in its sample. Drop that demographic."
        )
    shares = numeric_columns(frame, variables.goods)
    if (bad := (abs(shares.sum(axis=1) - 1) > ADDING_UP) | (shares < 0).any(axis=1)).any():
        raise HearthstatError(
            f"the shares of {bad.sum():,} households, such as {wanted[bad][0]}, are negative or "
            f"do not add up to one. Correct {listing(variables.goods)}."
        )
    outside = columns[other] if other else np.zeros(len(frame))
    if (outside < 0).any():
        raise HearthstatError(f"column '{other}' has negative values. Correct them with `derive`.")
    shares = shares / shares.sum(axis=1, keepdims=True)
    return Budgets(at, shares, outside, windfall.to_numpy())


def _warnings(solved: vat_effects.Solution) -> list[Notice]:
    warnings, weights = [], solved.homes.weights
    short = np.maximum(-solved.bought, 0).sum(axis=1)
    share = 100 * (weights @ short) / (weights @ solved.bought.sum(axis=1))
    count = (short > 0).sum()
    if share >= NOTICEABLE:
        problem = (
            f"{count:,} households that bought little or none of a good are predicted to buy less "
            f"than none. These amounts, {share:.2g}% of spending, are kept so that budgets add up."
        )
        warnings.append(note("negative_spending", problem))
    if np.isnan(solved.root).any():
        warnings.append(
            caution(
                "unidentified",
                "Some demand coefficients have no standard error, so no estimate has one.",
            )
        )
    return warnings


def offsetting_rise(
    households: pd.DataFrame,
    system: DemandSystem,
    cov: pd.DataFrame,
    spending: pd.DataFrame,
    rates: Rates,
    other_spending: str | None = None,
    to_pesetas: float = 1.0,
    spent_share: float = 0.0,
) -> ReformFit:
    """`vat_reform` from the parts that the two studies store."""
    system.require_utility()
    scale = positive("to_pesetas", to_pesetas)
    spent_share = bounded("spent_share", spent_share, 0, 1)
    budgets = _budgets(spending, spent_share * households["gain"] / scale, system, other_spending)
    market = Market(system.coefficients, system.alpha0, rates, budgets)
    root = covariance_root(system.covariance(cov))
    solved = vat_effects.solution(market, root, households, scale)
    fixed_shares = market._replace(coefficients=0 * system.coefficients)
    fixed = vat_effects.solution(fixed_shares, 0 * root, households, scale)
    spent = scale * (np.exp(budgets.at.log_expenditure) + budgets.other)
    goods = [*system.variables.goods, *([OTHER] if other_spending else [])]
    found = [
        *vat_effects.summary(solved, fixed, households["gain"].to_numpy()),
        *vat_effects.new_rates(solved, market, goods),
        *vat_effects.burdens(solved, households, spent.round(4)),
        *vat_effects.net_gains(solved, households),
    ]
    outcomes = households.assign(
        spending=spent,
        extra_tax=solved.extra_tax.values,
        equivalent_loss=solved.loss.values,
        net_gain=households["gain"] - solved.loss.values,
    )
    parts = collected(found)
    return ReformFit(
        model="VAT reform",
        nobs=len(households),
        converged=True,
        warnings=_warnings(solved) + unreliable(parts["terms"]),
        households=outcomes,
        **parts,
    )


@checked
def vat_reform(
    tax: Any,
    demand: Any,
    spending: pd.DataFrame,
    *,
    rates: ByGood,
    excises: ByGood | None = None,
    excise_changes: ByGood | None = None,
    rise: str | ByGood = "uniform",
    other_spending: str | None = None,
    to_pesetas: float = 1.0,
    spent_share: float = 0.0,
) -> ReformFit:
    """The change in VAT that makes up for `tax`, with equivalent losses (King 1983) and net gains.

    `spending` holds the households of `tax`, with the column `household` and the shares,
    expenditure, prices and demographics of `demand`, in its units. `to_pesetas` turns those into
    pesetas a year. Households spend `spent_share` of their gain from `tax`.
    Errors take the demand system to come from an independent sample.
    """
    if not (hasattr(tax, "households") and hasattr(demand, "system")):
        raise HearthstatError("`tax` must be the result of `tax_reform`, and `demand` of `quaids`.")
    taxes = read_rates(demand.system.variables.goods, rates, excises, excise_changes, rise)
    fit = offsetting_rise(
        tax.households,
        demand.system,
        demand.cov,
        spending,
        taxes,
        other_spending,
        to_pesetas,
        spent_share,
    )
    earlier = inherited("Income tax reform", tax.warnings) + inherited(
        "Demand system", demand.warnings
    )
    return replace(fit, converged=demand.converged, warnings=earlier + fit.warnings)
