"""The estimates of a VAT reform, with errors from the sample and from the demand system."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from hearthstat.models.distribution.groups import UNCHANGED, Entry, Group, entries, everyone
from hearthstat.models.distribution.totals import Design, Estimate
from hearthstat.models.policy.tax_reform.comparison import family_types, income_deciles
from hearthstat.models.policy.vat.response import Market, price_ratios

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
    homes, gain = everyone(Design.of(households, len(root))), households["gain"].to_numpy()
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
