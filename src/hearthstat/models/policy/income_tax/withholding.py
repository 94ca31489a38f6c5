"""Tax and contributions taken at source, and gross incomes recovered from net ones."""

from typing import NamedTuple

import numpy as np

from hearthstat.errors import HearthstatError
from hearthstat.models.policy.income_tax import provisions
from hearthstat.models.policy.income_tax.dependants import (
    by_level,
    child_claims,
    dependent_children,
)
from hearthstat.models.policy.income_tax.inputs import CAPITAL, EARNINGS, TAXABLE
from hearthstat.models.policy.income_tax.people import People, of_linked
from hearthstat.models.policy.income_tax.systems import System

Array = np.ndarray
ROUNDS, SETTLED = 500, 1e-4  # the second in pesetas


class Payee(NamedTuple):
    """What a payer knows of a person. The ceilings are zero where no contribution is due."""

    free_pay: Array
    minimum: Array
    credit: Array
    common_ceiling: Array
    ceiling: Array

    def at(self, rows: Array) -> "Payee":
        return Payee(*(values[rows] for values in self))


def _payees(people: People, law: System) -> dict[str, tuple[Array, Payee]]:
    """For each kind of earnings, the rows that have it and what the payer knows of them.

    Only relatives with no income count as dependent, which is the same test on net and gross.
    """
    has_income = np.any([people[name] != 0 for name in TAXABLE], axis=0)
    counted = dependent_children(people, law) & ~has_income
    children = child_claims(people, counted, law, law["withholding.child_share"])
    free_pay = np.select(
        [
            people.married & (of_linked(has_income, people.partner) == 0),
            people.lone & (children.count > 0),
        ],
        [
            by_level(law["withholding.free_pay_dependent_spouse"], children.count),
            by_level(law["withholding.free_pay_single_parent"], children.count - 1),
        ],
        by_level(law["withholding.free_pay"], children.count),
    )
    payees = {}
    for name in EARNINGS:
        rows, employed = np.flatnonzero(people[name]), name == "labour_income"
        payees[name] = (
            rows,
            Payee(
                free_pay[rows],
                law["minimum.personal"] + children.minimum[rows],
                children.credit[rows],
                employed * provisions.common_ceiling(people["contribution_group"][rows], law),
                np.full(len(rows), employed * provisions.MONTHS * law["contributions.ceiling"]),
            ),
        )
    return payees


def _contributions(pay: Array, payee: Payee, law: System) -> Array:
    return (payee.ceiling > 0) * provisions.employee_contributions(pay, payee.common_ceiling, law)


def _rate(pay: Array, payee: Payee, law: System) -> Array:
    """The tax on this pay alone, as a rounded share of it."""
    none = np.zeros(len(pay), int)
    net = pay - _contributions(pay, payee, law) - provisions.work_expenses(pay, none, law)
    base = net - provisions.labour_reduction(net, none, none, law) - payee.minimum
    tax = provisions.schedule_tax(base, False, law)
    tax -= payee.credit + provisions.earner_credit(net, none, law)
    cap = law["withholding.cap_rate"] * (pay - payee.free_pay)
    tax = np.where(pay <= law["withholding.cap_until"], np.minimum(tax, cap), tax)
    rate = (pay > payee.free_pay) * np.maximum(tax, 0) / pay
    step = law["withholding.rounding"]
    return step * np.floor(np.round(rate / step, 9) + 0.5) if step else rate


def withheld(people: People, law: System) -> dict[str, Array]:
    """The tax taken at source from each kind of gross income."""
    taken = {name: law["withholding.capital_rate"] * people[name] for name in CAPITAL}
    for name, (rows, payee) in _payees(people, law).items():
        taken[name] = np.zeros(len(people))
        taken[name][rows] = people[name][rows] * _rate(people[name][rows], payee, law)
    return taken


def _gross_at(net: Array, rate: Array, payee: Payee, law: System) -> Array:
    """At a fixed rate, net pay is the highest of three lines, so gross is the lowest inverse."""
    common, other = law["contributions.common_rate"], law["contributions.unemployment_rate"]
    on_common = net + common * payee.common_ceiling
    lines = [
        (net, 1 - rate - common - other),
        (on_common, 1 - rate - other),
        (on_common + other * payee.ceiling, 1 - rate),
    ]
    gross = np.minimum.reduce([amount / np.maximum(kept, 1e-6) for amount, kept in lines])
    return np.asarray(gross).round(6)  # so that pay exactly at a threshold stays on its side


def _gross(net: Array, payee: Payee, law: System, highest: bool) -> Array:
    """Alternate between the gross at a rate and the rate at that gross.

    The rate never falls with pay, so from a zero rate this climbs to the lowest gross that yields
    `net`, and from the top rate it descends to the highest.
    """
    top = max(rate for _, rate in law["schedule.individual"]) + law["withholding.rounding"]
    gross = _gross_at(net, np.full(len(net), highest * top), payee, law)
    rows = np.arange(len(net))
    for _ in range(ROUNDS):
        before = gross[rows]
        gross[rows] = after = _gross_at(net[rows], _rate(before, payee, law), payee, law)
        moving = np.flatnonzero(abs(after - before) > SETTLED)
        rows, payee = rows[moving], payee.at(moving)
        if not len(rows):
            return gross
    raise HearthstatError(
        f"no gross income was found for {len(rows)} net incomes, such as {net[rows[0]]:,.0f}. "
        "`net_of` must name a system whose rate of withholding does not fall as pay rises."
    )


def grossed_up(people: People, law: System, highest: bool = False) -> People:
    """Gross incomes from net. Where several give the same net, the lowest is taken."""
    if law["withholding.capital_rate"] == 1:
        raise HearthstatError("net capital income is zero at a rate of 1. Lower it in `net_of`.")
    gross = {name: people[name] / (1 - law["withholding.capital_rate"]) for name in CAPITAL}
    for name, (rows, payee) in _payees(people, law).items():
        gross[name] = np.zeros(len(people))
        gross[name][rows] = _gross(people[name][rows], payee, law, highest)
    return people.having(**gross)
