"""The tables with which a reader can check a `tax_reform` study: inputs, parameters, accounts."""

import re
from typing import Any

import pandas as pd

from hearthstat.reporting.exhibits import Table
from hearthstat.reporting.grid import tabulated
from hearthstat.reporting.numbers import numbers, yes_no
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
    columns = {
        "Input": used["input"].map(from_key),
        "Default": used["default"].map(str).map(capitalised),
    }
    layout = tabulated(columns | {"People": numbers(used["people"], 0)})
    note = f"Inputs that the data lack, for all or some of the {people:,} people."
    return Table("defaults", "Defaults used for missing inputs", note, used, *layout, 2, False)


def _value(text: str) -> str:
    """A number or a list as the tax system's file has it, with thousands marked."""
    items = text.removeprefix("[").removesuffix("]").replace(",", ";")
    return re.sub(r"(?<![.\d])\d{4,}", lambda digits: f"{int(digits[0]):,}", items)


def parameters(both: pd.DataFrame) -> Table:
    shown = both[both["status"].isin(["changed", "unverified", "assumed"])]
    words = {"parameter": from_key, "value": _value, "unit": str, "status": capitalised}
    columns = {from_key(key): shown[key].map(in_words) for key, in_words in words.items()}
    note = (
        "Unverified values were not checked against any source; assumed ones are this project's "
        "choice. The CSV has every parameter with its key and source."
    )
    layout = tabulated(columns, shown["side"].map(capitalised))
    title = "Parameters changed, unverified or assumed"
    return Table("parameters", title, note, both, *layout, stub=4, estimated=False)


def account(place: int, returns: pd.DataFrame) -> Table:
    rows: list[list[Any]] = [
        [LINE_NAMES.get(line, from_key(line)), *numbers(returns[line], 0)]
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
