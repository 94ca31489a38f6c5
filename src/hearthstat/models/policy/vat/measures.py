"""The tables of a VAT reform: revenue, prices, losses by group, and net gains."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from hearthstat.inference.optimise import IMAGINARY_STEP
from hearthstat.models.distribution.totals import Entry, Estimate, Group, entries
from hearthstat.models.policy.vat.estimates import Amount, Outcome, Totals
from hearthstat.models.policy.vat.households import Homes
from hearthstat.models.policy.vat.rates import Goods
from hearthstat.models.policy.vat.response import Market

Array = np.ndarray
Groups = Mapping[str, Group]
ROUNDING = 1e-12


@dataclass(frozen=True, eq=False)
class Reform:
    """A market at its rise. Amounts are those of its budgets, in the money of the results."""

    totals: Totals
    amounts: Array  # by good
    taxed: Array
    tax: Amount
    welfare: Amount
    bought: Array  # by good of any demand system

    @cached_property
    def extra_tax(self) -> Outcome:
        return self.totals.outcome(self.tax)

    @cached_property
    def loss(self) -> Outcome:
        return self.totals.outcome(self.welfare)

    @cached_property
    def spending(self) -> Outcome:
        return self.totals.outcome(self.amounts.sum(axis=1))

    def overall(self, outcome: Outcome | Amount | Array) -> Estimate:
        own = outcome if isinstance(outcome, Outcome) else self.totals.outcome(outcome)
        return self.totals.total(self.totals.homes, own)


def effects(market: Market, rise: float, factor: float) -> tuple[Amount, Amount, Array]:
    """Extra tax, loss, and new spending on a demand system's goods."""
    values, slopes = factor * market.responses(rise), factor * market.slopes(rise)
    return Amount(values[:, 0], slopes[:, 0]), Amount(values[:, 1], slopes[:, 1]), values[:, 2:]


def summary(reform: Reform, more: Mapping[str, Estimate]) -> dict[str, Estimate]:
    raised, loss = reform.overall(reform.extra_tax), reform.overall(reform.loss)
    return {**more, "raised": raised, "loss": loss, "loss_less_tax": loss - raised}


def baseline(reform: Reform, goods: Goods, receipts: float | None) -> dict[str, Estimate]:
    """Spending and tax before the reform."""
    tax = reform.overall(reform.taxed * (reform.amounts @ goods.rates.tax_before()))
    found = {"spending": reform.overall(reform.spending)}
    inside = reform.overall(reform.taxed * reform.amounts.sum(axis=1))
    found |= {} if reform.taxed.all() else {"spending_inside": inside}
    found |= {"baseline": tax, "baseline_per_cent": tax / inside * 100}
    return found | ({"of_receipts": tax * (100 / receipts)} if receipts else {})


def prices(totals: Totals, goods: Goods, k: int) -> dict[str, Estimate]:
    """Of one good, inside the VAT area."""
    rates, rise = goods.rates, totals.rise
    start, end = (float(rates.after(at)[0][k]) for at in (0.0, 1.0))
    return {
        "old_rate": totals.homes.total(0.0) + 100 * rates.vat[k],
        "new_rate": (rise * rates.spread[k] + (rates.vat[k] + rates.change[k])) * 100,
        "price_change": (rise * (end - start) + (start - 1)) * 100,
    }


def by_good(reform: Reform, goods: Goods) -> Iterator[Entry]:
    """Inside the VAT area: each good, and the goods at each of the old rates."""
    totals, rates, inside = reform.totals, goods.rates, reform.amounts * reform.taxed[:, None]
    whole, before = reform.overall(inside.sum(axis=1)), rates.tax_before()
    extra = rates.after(totals.rise.value)[1] - before
    slopes = rates.after(totals.rise.value + 1j * IMAGINARY_STEP)[1].imag / IMAGINARY_STEP
    bands: dict[float, dict[str, Estimate]] = {}
    for k in np.flatnonzero(inside.any(axis=0)).tolist():
        spent = reform.overall(inside[:, k])
        moved = Estimate(0.0, totals.rise.influence * spent.value * slopes[k])
        own = {"share": spent / whole * 100, "baseline": spent * before[k]}
        own["raised_at_fixed_quantities"] = spent * extra[k] + moved
        yield from entries("rates", goods.names[k], totals.homes, prices(totals, goods, k) | own)
        band = bands.get(rates.vat[k])
        bands[rates.vat[k]] = {key: own[key] + band[key] for key in own} if band else own
    for rate in sorted(bands, reverse=True):
        yield from entries("bands", f"{100 * rate:g}", totals.homes, bands[rate])


def burden(reform: Reform, group: Group) -> dict[str, Estimate]:
    total, count = reform.totals.total, group.total(1)
    spent, loss = total(group, reform.spending), total(group, reform.loss)
    return {
        "extra_tax": total(group, reform.extra_tax) / count,
        "loss": loss / count,
        "per_cent": loss / spent * 100,
        "spending": spent / count,
    }


def losses(reform: Reform, homes: Homes, table: str, groups: Groups) -> Iterator[Entry]:
    for name, group in groups.items():
        measures = burden(reform, group)
        measures["raised"] = reform.totals.total(group, reform.extra_tax)
        if homes.income is not None:
            # Households of unknown income count neither in its total nor in the loss beside it.
            known, loss = ~np.isnan(homes.income), reform.loss
            if not known.all():
                slopes = loss.amount.slopes
                assert slopes is not None
                loss = reform.totals.outcome(Amount(loss.mean * known, slopes * known[:, None]))
            income = group.total(np.nan_to_num(homes.income))
            if income.value > 0:
                measures["per_cent_of_income"] = reform.totals.total(group, loss) / income * 100
        yield from entries(table, name, group, measures)


def net_gains(
    reform: Reform, households: pd.DataFrame, groups: Groups, table: str = "net"
) -> Iterator[Entry]:
    """The gain from income tax less the loss from VAT."""
    total, income = reform.totals.total, households["baseline_disposable"].to_numpy()
    net = reform.loss.taken_from(households["gain"].to_numpy())
    winners, losers = (net.beyond(reform.loss.values, sign) for sign in (1, -1))
    for name, group in groups.items():
        count, gain = group.total(1), total(group, net)
        if abs(gain.value) + np.linalg.norm(gain.influence) < ROUNDING * abs(
            group.weights @ income
        ):
            gain *= 0  # as when a rise at fixed quantities takes back just what was given
        measures = {
            "gain": gain / count,
            "per_cent": gain / group.total(income) * 100,
            "winners": total(group, winners) / count * 100,
            "losers": total(group, losers) / count * 100,
        }
        yield from entries(table, name, group, measures)
