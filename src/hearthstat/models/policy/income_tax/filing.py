"""Each family's individual and joint returns, the cheaper way to file, and its lines."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from hearthstat.models.policy.income_tax import provisions
from hearthstat.models.policy.income_tax.benefits import with_benefits
from hearthstat.models.policy.income_tax.dependants import AGED, family_claims
from hearthstat.models.policy.income_tax.inputs import CAPITAL, EARNINGS, OUTLAYS
from hearthstat.models.policy.income_tax.people import People, of_linked
from hearthstat.models.policy.income_tax.returns import CREDITS, Lines, Returns, assess, ratio
from hearthstat.models.policy.income_tax.systems import System
from hearthstat.models.policy.income_tax.withholding import withheld

SHARED_LINES = (
    "work_expenses",
    "labour_reduction",
    "personal_minimum",
    "taxable_income",
    "liability",
    "credits",
    "tax_due",
)
ROUNDING = 1e-6  # pesetas; a smaller saving is no reason to file jointly


class Filing(NamedTuple):
    people: People  # with any simulated benefits
    single: Returns
    single_lines: Lines
    joint: Returns
    joint_lines: Lines
    joint_chosen: np.ndarray  # by joint return


def _incomes(people: People, law: System) -> Lines:
    pay, profit = people["labour_income"], people["self_employment_income"]
    earnings, degree = sum(people[name] for name in EARNINGS), people.degree * (pay > 0)
    ceiling = provisions.common_ceiling(people["contribution_group"], law)
    amounts = {
        "earnings": earnings,
        "disabled_earnings": earnings * (degree > 0),
        "employee_degree": degree,
        "payers": sum(people[name] > 0 for name in EARNINGS),
        "self_employed": profit != 0,
        "investment_income": sum(people[name] for name in (*CAPITAL, "capital_gains")),
        "employee_contributions": provisions.employee_contributions(pay, ceiling, law),
        "self_employed_contributions": provisions.self_employed_contributions(profit, law),
    }
    if law["filing.below_threshold"] == "withheld":
        amounts["withheld"] = sum(withheld(people, law).values())
    return amounts


def _reliefs(people: People, law: System) -> Lines:
    """What each person brings to a return. On a joint one, a minor counts only as a child."""
    age, degree, adult = people["age"], people.degree, ~people.in_parents_unit
    amounts = family_claims(people, law)
    amounts |= {name: people.outlay_share * people[name] for name in OUTLAYS}
    works = (people["labour_income"] > 0) | (people["self_employment_income"] != 0)
    amounts["childcare"] *= (amounts["infants"] > 0) * works * of_linked(works, people.partner, 1)
    credit = law["credits.aged"] * (age >= AGED) + law["credits.disabled"] * (degree > 0)
    return amounts | {
        "personal_minimum": provisions.personal_minimum(age, degree, False, law),
        "joint_minimum": adult * provisions.personal_minimum(age, degree, people.lone, law),
        "adult": adult,
        "personal_credit": credit,
        "joint_credit": adult * credit,
    }


def file_returns(people: People, law: System) -> Filing:
    people = with_benefits(people, law)
    amounts = {**people.values, **_incomes(people, law), **_reliefs(people, law)}
    may_owe = (people.income != 0) | amounts["self_employed"] | (people.outlay_share > 0)
    single = Returns(amounts, np.flatnonzero(may_owe))
    is_family = np.bincount(people.unit, minlength=len(people)) > 1
    members = np.flatnonzero(is_family[people.unit])
    joint = Returns(amounts, members, (np.cumsum(is_family) - 1)[people.unit[members]])
    single_lines, joint_lines = assess(single, law), assess(joint, law)
    apart = np.bincount(people.unit[single.rows], single_lines["tax_due"], len(people))[is_family]
    chosen = joint_lines["tax_due"] < apart - ROUNDING
    return Filing(people, single, single_lines, joint, joint_lines, chosen)


def by_person(filing: Filing) -> Lines:
    """The chosen returns by person. A joint one is divided in proportion to gross income."""
    people, joint, amounts = filing.people, filing.joint, filing.single.amounts
    assert joint.number is not None
    chosen = filing.joint_chosen[joint.number]
    rows, number = joint.rows[chosen], joint.number[chosen]
    income = np.maximum(people.income[joint.rows], 0)
    income = np.where(joint.total(income)[joint.number] > 0, income, joint.own("adult"))
    share = ratio(income, joint.total(income)[joint.number])[chosen]
    result = {}
    for name in (*SHARED_LINES, "must_file"):
        result[name] = np.zeros(len(people), bool if name == "must_file" else float)
        result[name][filing.single.rows] = filing.single_lines[name]
        result[name][rows] = filing.joint_lines[name][number] * (
            share if name in SHARED_LINES else 1
        )
    result["files_jointly"] = np.zeros(len(people), bool)
    result["files_jointly"][rows] = True
    gross = people.income + people["untaxed_income"]
    contributions = amounts["employee_contributions"] + amounts["self_employed_contributions"]
    return result | {
        "child_minimum": amounts["child_minimum"],
        "dependant_minimum": amounts["dependant_minimum"],
        "gross_income": gross,
        "contributions": contributions,
        "disposable_income": gross - contributions - result["tax_due"],
    }


def simulate(people: People, law: System) -> Lines:
    return by_person(file_returns(people, law))


LINES = (
    "earnings",
    "employee_contributions",
    "work_expenses",
    "net_earnings",
    "labour_reduction",
    "business_income",
    "capital_base",
    "home_income",
    "personal_minimum",
    "child_minimum",
    "dependant_minimum",
    "taxable_income",
    "schedule_tax",
    "gains_tax",
    *CREDITS,
    "credits",
    "tax_due",
)


def account(filing: Filing, home: int) -> pd.DataFrame:
    """A column for each return that the household could file. `chosen` is 1 for those it does.

    Members are numbered in the order of their rows.
    """
    people, joint = filing.people, filing.joint
    assert joint.number is not None
    members = np.flatnonzero(people.home == home)
    jointly = joint.rows[filing.joint_chosen[joint.number]]
    columns = {}
    for place in np.flatnonzero(np.isin(filing.single.rows, members)):
        row = filing.single.rows[place]
        lines = [filing.single_lines[name][place] for name in LINES]
        columns[f"member {np.searchsorted(members, row) + 1}"] = [*lines, row not in jointly]
    for number in np.unique(joint.number[np.isin(joint.rows, members)]):
        named = np.searchsorted(members, joint.rows[joint.number == number]) + 1
        lines = [filing.joint_lines[name][number] for name in LINES]
        columns[f"joint {'+'.join(map(str, named))}"] = [*lines, filing.joint_chosen[number]]
    return pd.DataFrame(columns, pd.Index([*LINES, "chosen"], name="line"), dtype=float)
