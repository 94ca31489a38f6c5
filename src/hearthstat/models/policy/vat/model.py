"""The VAT rise that pays for an income tax reform, with errors from the sample and from demand."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from hearthstat.data.columns import column_of, numeric_column, one_a_household
from hearthstat.errors import HearthstatError, listing
from hearthstat.inference.covariance import covariance_root
from hearthstat.models.demand.system import DemandSystem, numeric_columns
from hearthstat.models.distribution.totals import (
    UNCHANGED,
    Entry,
    Estimate,
    Group,
    ReformFit,
    Sampled,
    collected,
    complete,
    entries,
    everyone,
    under_design,
    unreliable,
)
from hearthstat.models.policy.checks import bounded, positive
from hearthstat.models.policy.income_tax.inputs import household_codes
from hearthstat.models.policy.tax_reform.measures import family_types, income_deciles
from hearthstat.models.policy.vat.rates import OTHER, ByGood, Rates, demand_columns, read_rates
from hearthstat.models.policy.vat.response import Budgets, Market, price_ratios
from hearthstat.notices import Notice, caution, inherited, note
from hearthstat.options import checked

Array = np.ndarray


class Outcome(NamedTuple):
    """A value for each household, and its derivatives in the rise and the demand coefficients."""

    values: Array
    slopes: Array


@dataclass(frozen=True)
class Solution:
    homes: Group
    rise: Estimate
    extra_tax: Outcome
    loss: Outcome
    bought: Array
    root: Array  # of the demand coefficients' covariance

    def total(self, group: Group, outcome: Outcome) -> Estimate:
        slopes = group.weights @ outcome.slopes
        influence = slopes[0] * self.rise.influence
        influence[-len(self.root) :] += slopes[1:] @ self.root
        return group.total(outcome.values) + Estimate(0.0, influence)


def solution(market: Market, root: Array, households: pd.DataFrame, to_pesetas: float) -> Solution:
    """The rise is where extra tax less the income tax gain sums to zero, so its error is that
    sum's over the sum's slope."""
    homes, gain = everyone(Sampled.of(households, len(root))), households["gain"].to_numpy()
    rise = market.solve(to_pesetas * homes.weights, float(homes.weights @ gain))
    values, slopes = to_pesetas * market.responses(rise), to_pesetas * market.slopes(rise)
    extra_tax, loss = (Outcome(values[:, k], slopes[:, k]) for k in range(2))
    slope = homes.weights @ extra_tax.slopes
    influence = homes.total(extra_tax.values - gain).influence
    influence[-len(root) :] += slope[1:] @ root
    found = Estimate(rise, -influence / slope[0])
    return Solution(homes, found, extra_tax, loss, values[:, 2:], root)


def summary(solved: Solution, fixed: Solution, gain: Array) -> Iterator[Entry]:
    homes = solved.homes
    raised, loss = solved.total(homes, solved.extra_tax), solved.total(homes, solved.loss)
    measures = {
        "rise": solved.rise,
        "rise_at_fixed_shares": fixed.rise,
        "cost": homes.total(gain),
        "raised": raised,
        "loss": loss,
        "loss_less_tax": loss - raised,
    }
    return entries("summary", "all", homes, measures)


def new_rates(solved: Solution, market: Market, goods: list[str]) -> Iterator[Entry]:
    rates = market.rates
    start, slope = price_ratios(0, rates), price_ratios(1, rates) - price_ratios(0, rates)
    for k, good in enumerate(goods):
        measures = {
            "old_rate": solved.rise * 0 + 100 * rates.vat[k],
            "new_rate": (solved.rise * rates.spread[k] + rates.vat[k]) * 100,
            "price_change": (solved.rise * float(slope[k]) + float(start[k] - 1)) * 100,
        }
        yield from entries("rates", good, solved.homes, measures)


def burdens(solved: Solution, households: pd.DataFrame, spending: Array) -> Iterator[Entry]:
    homes = solved.homes
    groups = {"all": homes} | homes.by_age(households["aged"].to_numpy())
    groups |= homes.by_children(households["children"].to_numpy()) | homes.deciles(spending)
    for name, group in groups.items():
        count, spent, loss = group.total(1), group.total(spending), solved.total(group, solved.loss)
        measures = {
            "extra_tax": solved.total(group, solved.extra_tax) / count,
            "loss": loss / count,
            "per_cent": loss / spent * 100,
            "spending": spent / count,
        }
        yield from entries("burdens", name, group, measures)


def _beyond(net: Outcome, loss: Array, sign: int) -> Outcome:
    """Whether `sign` times the net gain is a peseta or more.

    A step has no derivative, so it is spread over the households whose gain is near their loss.
    """
    reach = np.abs(loss) * min(0.5, len(loss) ** -0.2)
    near = (np.abs(net.values) < reach) & (np.abs(loss) >= UNCHANGED)
    density = np.divide(sign, 2 * reach, out=np.zeros(len(loss)), where=near)
    return Outcome(sign * net.values >= UNCHANGED, density[:, None] * net.slopes)


def net_gains(solved: Solution, households: pd.DataFrame) -> Iterator[Entry]:
    homes, income = solved.homes, households["baseline_disposable"].to_numpy()
    net = Outcome(households["gain"].to_numpy() - solved.loss.values, -solved.loss.slopes)
    winners, losers = (_beyond(net, solved.loss.values, sign) for sign in (1, -1))
    groups = {"all": homes} | family_types(homes, households) | income_deciles(homes, households)
    for name, group in groups.items():
        count, total = group.total(1), solved.total(group, net)
        measures = {
            "gain": total / count,
            "per_cent": total / group.total(income) * 100,
            "winners": solved.total(group, winners) / count * 100,
            "losers": solved.total(group, losers) / count * 100,
        }
        yield from entries("net", name, group, measures)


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


def _warnings(solved: Solution) -> list[Notice]:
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
        problem = "Some demand coefficients have no standard error, so no estimate has one."
        warnings.append(caution("unidentified", problem))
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
    solved = solution(market, root, households, scale)
    fixed_shares = market._replace(coefficients=0 * system.coefficients)
    fixed = solution(fixed_shares, 0 * root, households, scale)
    spent = scale * (np.exp(budgets.at.log_expenditure) + budgets.other)
    goods = [*system.variables.goods, *([OTHER] if other_spending else [])]
    found = [
        *summary(solved, fixed, households["gain"].to_numpy()),
        *new_rates(solved, market, goods),
        *burdens(solved, households, spent.round(4)),
        *net_gains(solved, households),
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
        **under_design(households),
        **parts,
    )


def imputed_warning() -> list[Notice]:
    problem = (
        "The VAT reform takes each household's mean over the imputations, so its errors leave out "
        "the imputations' disagreement."
    )
    return [caution("imputations_averaged", problem)]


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
    options = other_spending, to_pesetas, spent_share
    fit = offsetting_rise(tax.households, demand.system, demand.cov, spending, taxes, *options)
    earlier = inherited("Income tax reform", tax.warnings)
    earlier += imputed_warning() if getattr(tax, "_imputations", ()) else []
    earlier += inherited("Demand system", demand.warnings)
    return replace(fit, converged=demand.converged, warnings=earlier + fit.warnings)
