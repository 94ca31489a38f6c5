"""The tables with which a reader can check a `tax_reform` study: inputs, parameters, accounts."""

import re

import pandas as pd

from hearthstat.reporting.exhibits import Table
from hearthstat.reporting.numbers import number, yes_no
from hearthstat.reporting.words import capitalised, from_key

LINE_NAMES = {
    "earnings": "Pay, pensions and benefits",
    "employee_contributions": "less contributions",
    "work_expenses": "less work expenses",
    "labour_reduction": "less labour reduction",
    "business_income": "plus business income",
    "capital_base": "plus capital income",
    "home_income": "plus imputed rent net of interest",
    "gains_tax": "plus tax on gains",
    "schedule_tax": "Tax on the schedule",
    "credits": "less credits used",
    **{f"{who}_minimum": f"less {who} minimum" for who in ("personal", "child", "dependant")},
}
ALWAYS = ("taxable_income", "tax_due")


def defaults(used: pd.DataFrame, people: int) -> Table:
    rows = [
        [from_key(row.input), capitalised(str(row.default)), f"{row.people:,}"]
        for row in used.itertuples()
    ]
    note = f"Inputs that the data lack, for all or some of the {people:,} people."
    header, title = ["Input", "Default", "People"], "Defaults used for missing inputs"
    return Table("defaults", title, note, used, header, rows, stub=2, estimated=False)


def _value(text: str) -> str:
    """A number or a list as the tax system's file has it, with thousands marked."""
    items = text.removeprefix("[").removesuffix("]").replace(",", ";")
    return re.sub(r"(?<![.\d])\d{4,}", lambda digits: f"{int(digits[0]):,}", items)


def parameters(both: pd.DataFrame) -> Table:
    rows = []
    for side, own in both.groupby("side"):
        shown = own[own["status"].isin(["changed", "unverified", "assumed"])]
        rows.append([side.capitalize()])
        rows += [
            [from_key(row.parameter), _value(row.value), row.unit, capitalised(row.status)]
            for row in shown.itertuples()
        ]
    note = (
        "Unverified values were not checked against any source; assumed ones are this project's "
        "choice. The CSV has every parameter with its key and source."
    )
    header = ["Parameter", "Value", "Unit", "Status"]
    title = "Parameters changed, unverified or assumed"
    return Table("parameters", title, note, both, header, rows, stub=4, estimated=False)


def account(place: int, returns: pd.DataFrame) -> Table:
    rows = [
        [LINE_NAMES.get(line, from_key(line))] + [number(amount, 0) for amount in returns[line]]
        for line in returns.columns.drop(["side", "return", "chosen", "household"])
        if line in ALWAYS or returns[line].any()
    ]
    rows.append(["Filed", *map(yes_no, returns["chosen"])])
    header = ["", *(returns["side"].str.capitalize() + ", " + returns["return"])]
    note = (
        "Pesetas a year, on each return that the household could file. Members are numbered in "
        "the order of their rows. Lines that are zero throughout are left out."
    )
    title = f"The tax of household {returns['household'].iloc[0]}, line by line"
    return Table(f"account_{place}", title, note, returns, header, rows, estimated=False)
