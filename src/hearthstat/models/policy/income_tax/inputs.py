"""The columns of a person table that the tax rules read, and their defaults."""

import difflib
from collections.abc import Mapping

import numpy as np
import pandas as pd

from hearthstat.data.columns import numeric_column, one_a_household
from hearthstat.errors import HearthstatError, require_known
from hearthstat.models.policy.checks import positive
from hearthstat.notices import Notice, caution

REQUIRED = ("household", "age", "labour_income")
EARNINGS = ("labour_income", "pension_income", "unemployment_benefit")  # each has its own payer
CAPITAL = ("capital_income", "long_term_capital_income", "dividends")
TAXABLE = (*EARNINGS, "self_employment_income", *CAPITAL, "capital_gains")
OUTLAYS = (
    "cadastral_value",
    "mortgage_interest",
    "mortgage_capital",
    "housing_savings",
    "rent",
    "childcare",
    "medical_expenses",
    "life_insurance",
)
POOLED = {f"household_{name}": name for name in ("capital_income", "untaxed_income")}
MONEY = (*TAXABLE, "untaxed_income", *POOLED, "previous_pay", *OUTLAYS)
OF_HOUSEHOLD = (*OUTLAYS, *POOLED, "mortgage_years", "household_size")
SIGNED = ("self_employment_income", "untaxed_income", "household_untaxed_income")
DEFAULTS = dict.fromkeys(MONEY, 0.0) | {
    "mortgage_years": 2.0,
    "household_size": 0.0,
    "months_unemployed": 0.0,
    "disability": 0.0,
    "contribution_group": 1.0,
    "married": 1.0,
    "female": 0.0,
}
MOST = {"age": 125, "disability": 100, "contribution_group": 11, "married": 1, "female": 1}
MOST |= {"household_size": 100}
LINKS = ("partner", "mother", "father")
INPUTS = ("household", "age", *DEFAULTS, "person", *LINKS, "relation")
IN_WORDS = {
    "household_size": "every member has a row",
    "mortgage_years": "a loan is past its first two years",
    "married": "partners are married",
    "female": "the lower-paid spouse stands for the wife",
    "partner": "no partner",
    "mother": "not in the household, but a minor with no parent is given one by age",
    "father": "not in the household, but a minor with no parent is given one by age",
}
PESETAS = {"pesetas": 1.0, "euros": 166.386}
WORKING_AGE = 16

Uprating = float | Mapping[str, float]


def household_codes(persons: pd.DataFrame) -> tuple[np.ndarray, pd.Index]:
    """Each person's household, numbered from zero, and the households' identifiers."""
    require_known(["household"], persons.columns, "column")
    codes, names = pd.factorize(persons["household"])
    if lost := int((codes < 0).sum()):
        raise HearthstatError(
            f"column 'household' is missing for {lost} people. Give each a household, or drop "
            "them with `keep`."
        )
    if not len(codes):
        raise HearthstatError("the table has no rows.")
    return codes, names


def money_factors(uprate: Uprating, currency: str | float) -> dict[str, float]:
    """What turns each input of the survey into pesetas of the year simulated."""
    if isinstance(currency, str):
        require_known([currency], PESETAS, "currency")
    rate = PESETAS[currency] if isinstance(currency, str) else positive("currency", currency)
    factors = uprate if isinstance(uprate, Mapping) else {"default": uprate}
    require_known(factors, ["default", *MONEY], "input to uprate called")
    usual = factors.get("default", 1.0)
    return {name: rate * positive("uprate", factors.get(name, usual)) for name in MONEY}


def _column(persons: pd.DataFrame, name: str) -> np.ndarray:
    values = numeric_column(persons, name)
    if name not in SIGNED and (below := int((values < 0).sum())):
        raise HearthstatError(
            f"column '{name}' has {below} negative values. List their code under `missing`, or "
            "correct them with `derive`."
        )
    if name in MOST and (values > MOST[name]).any():
        raise HearthstatError(
            f"column '{name}' reaches {np.nanmax(values):g}, but runs from 0 to {MOST[name]}. "
            "Recode it with `derive`."
        )
    if name == "disability" and np.nanmax(values, initial=0) == 1:
        raise HearthstatError(
            "column 'disability' is the degree in per cent, not a flag. Recode it with `derive`, "
            "to 33 or 65 for example."
        )
    return values


def read_inputs(
    persons: pd.DataFrame, home: np.ndarray, names: pd.Index, factors: Mapping[str, float]
) -> dict[str, np.ndarray]:
    """Every numeric input by person, with defaults filled in and money in pesetas."""
    require_known(REQUIRED, persons.columns, "column")
    age = np.floor(_column(persons, "age"))
    unknown_pay = persons["labour_income"].isna().to_numpy() & (age >= WORKING_AGE)
    for name, unknown in [("age", np.isnan(age)), ("labour_income", unknown_pay)]:
        if unknown.any():
            raise HearthstatError(
                f"column '{name}' is missing for {unknown.sum()} people, the first in household "
                f"{names[home[unknown][0]]}. Fill it in with `derive`, or drop their households."
            )
    inputs = {"age": age}
    for name, default in DEFAULTS.items():
        if name not in persons:
            inputs[name] = np.broadcast_to(default, len(persons))
            continue
        values = _column(persons, name)
        if name in OF_HOUSEHOLD:
            stated = np.where(values == 0, np.nan, values) if default == 0 else values
            values = one_a_household(stated, home, names, name)[home]
        inputs[name] = np.where(np.isnan(values), default, values * factors.get(name, 1.0))
    return inputs


def defaults_used(persons: pd.DataFrame) -> pd.DataFrame:
    """The optional inputs that are absent or partly missing, and what stood in for them."""
    unlinked = [name for name in LINKS if name not in persons and "relation" not in persons]
    rows = []
    for name in [*DEFAULTS, *unlinked]:
        missing = persons[name].isna() if name in persons else pd.Series(True, persons.index)
        if name in OF_HOUSEHOLD:
            missing = missing.groupby(persons["household"].to_numpy()).transform("all")
        if missing.any():
            default = IN_WORDS.get(name) or f"{DEFAULTS[name]:g}"
            rows.append((name, default, int(missing.sum())))
    return pd.DataFrame(rows, columns=["input", "default", "people"])


def misspelt(persons: pd.DataFrame) -> list[Notice]:
    """Warnings about columns that are ignored, although named much like an absent input."""
    absent = [name for name in INPUTS if name not in persons]
    return [
        caution(
            "unread",
            f"The column '{column}' is not read.",
            f"Rename it to '{near[0]}' if it is that input.",
        )
        for column in map(str, persons.columns)
        if column not in INPUTS
        and (near := difflib.get_close_matches(column.lower(), absent, n=1, cutoff=0.9))
    ]
