"""One household's tax, line by line."""

import numpy as np
import pandas as pd

from hearthstat.models.policy.income_tax.filing import Filing
from hearthstat.models.policy.income_tax.returns import CREDITS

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
