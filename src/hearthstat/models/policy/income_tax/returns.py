"""The lines of a tax return, for many returns at once."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from hearthstat.models.policy.income_tax import provisions
from hearthstat.models.policy.income_tax.systems import System

Array = np.ndarray
Lines = dict[str, Array]
CREDITS = (
    "earner_credit",
    "child_credit",
    "dependant_credit",
    "personal_credit",
    "housing_credit",
    "life_insurance_credit",
    "rent_credit",
    "childcare_credit",
    "medical_credit",
    "dividend_credit",
)


@dataclass(frozen=True)
class Returns:
    """The people in `rows`, each alone, or together on the joint returns that `number` gives."""

    amounts: Mapping[str, Array]  # by person, for everybody
    rows: Array
    number: Array | None = None

    @property
    def joint(self) -> bool:
        return self.number is not None

    def own(self, name: str) -> Array:
        values = self.amounts[name]
        constant = values.strides == (0,)  # an input that is absent, and so has its default
        return values[: len(self.rows)] if constant else values.take(self.rows)

    def total(self, values: Array) -> Array:
        return (
            values
            if self.number is None
            else np.bincount(self.number, values).astype(float, copy=False)
        )

    def highest(self, name: str) -> Array:
        values = self.own(name)
        if self.number is None:
            return values
        top = np.zeros(self.number.max(initial=-1) + 1, values.dtype)
        np.maximum.at(top, self.number, values)
        return top

    def __getitem__(self, name: str) -> Array:
        return self.total(self.own(name))


def ratio(top: Array, bottom: Array) -> Array:
    """Zero where there is nothing to divide by."""
    return np.divide(top, bottom, out=np.zeros(len(top)), where=bottom > 0)


def _base(returns: Returns, law: System) -> Lines:
    earnings, contributions = returns["earnings"], returns["employee_contributions"]
    expenses = provisions.work_expenses(earnings, returns["disabled_earnings"], law)
    net_earnings = np.maximum(earnings - contributions - expenses, 0)
    business = returns["self_employment_income"] - returns["self_employed_contributions"]
    capital = provisions.capital_base(
        returns["capital_income"], returns["long_term_capital_income"], returns["dividends"], law
    )
    home = provisions.home_income(
        returns["cadastral_value"], returns["mortgage_interest"], returns.joint, law
    )
    other = business + capital + home + returns["capital_gains"]
    degree = returns.highest("employee_degree")
    reduction = provisions.labour_reduction(net_earnings, other, degree, law)
    net_income = np.maximum(net_earnings - reduction + business + capital + home, 0)
    minimums = {
        "personal_minimum": returns["joint_minimum" if returns.joint else "personal_minimum"],
        "child_minimum": returns["child_minimum"],
        "dependant_minimum": returns["dependant_minimum"],
    }
    return minimums | {
        "earnings": earnings,
        "employee_contributions": contributions,
        "work_expenses": expenses,
        "net_earnings": net_earnings,
        "labour_reduction": reduction,
        "business_income": business,
        "capital_base": capital,
        "home_income": home,
        "other_income": other,
        "net_income": net_income,
        "taxable_income": np.maximum(net_income - sum(minimums.values()), 0),
    }


def _earner_credit(returns: Returns, lines: Lines, law: System) -> Array:
    """No earner's credit exceeds the return's average rate on that earner's net earnings."""
    average_rate = ratio(lines["schedule_tax"], lines["taxable_income"])
    if returns.number is None:
        credit = provisions.earner_credit(lines["net_earnings"], lines["other_income"], law)
        return np.minimum(credit, average_rate * lines["net_earnings"])
    kept = 1 - ratio(lines["work_expenses"], lines["earnings"])[returns.number]
    net = np.maximum(kept * returns.own("earnings") - returns.own("employee_contributions"), 0)
    return returns.total(np.minimum(law["earner_credit.least"], average_rate[returns.number] * net))


def _credits(returns: Returns, lines: Lines, law: System) -> Lines:
    joint, income = returns.joint, lines["net_income"]
    room = provisions.investment_room(lines["taxable_income"], law)
    capital, interest = returns["mortgage_capital"], returns["mortgage_interest"]
    housing, used = provisions.housing_credit(
        capital, interest, returns["housing_savings"], returns.highest("mortgage_years"), room, law
    )
    insurance = provisions.life_insurance_credit(returns["life_insurance"], room - used, law)
    return {
        "earner_credit": _earner_credit(returns, lines, law),
        "child_credit": returns["child_credit"],
        "dependant_credit": returns["dependant_credit"],
        "personal_credit": returns["joint_credit" if joint else "personal_credit"],
        "housing_credit": housing,
        "life_insurance_credit": insurance,
        "rent_credit": provisions.rent_credit(returns["rent"], income, joint, law),
        "childcare_credit": provisions.childcare_credit(returns["childcare"], income, joint, law),
        "medical_credit": law["credits.medical_rate"] * returns["medical_expenses"],
        "dividend_credit": law["capital.dividend_credit"] * returns["dividends"],
    }


def _must_file(returns: Returns, earnings: Array, law: System) -> Array:
    higher = returns.joint | (returns["pension_income"] > 0)
    threshold = np.where(higher, law["filing.pension_threshold"], law["filing.threshold"])
    several = (returns.highest("payers") > 1) & (earnings >= law["filing.several_payers_threshold"])
    invested = returns["investment_income"] > law["filing.capital_threshold"]
    return (earnings >= threshold) | several | invested | (returns["self_employed"] > 0)


def assess(returns: Returns, law: System) -> Lines:
    lines = _base(returns, law)
    lines["schedule_tax"] = provisions.schedule_tax(lines["taxable_income"], returns.joint, law)
    lines["gains_tax"] = law["capital.gains_rate"] * returns["capital_gains"]
    lines["liability"] = lines["schedule_tax"] + lines["gains_tax"]
    lines |= _credits(returns, lines, law)
    lines["credits"] = np.minimum(sum(lines[name] for name in CREDITS), lines["liability"])
    lines["must_file"] = _must_file(returns, lines["earnings"], law)
    due = lines["liability"] - lines["credits"]
    if (reading := law["filing.below_threshold"]) != "assessed":
        paid = np.minimum(due, returns["withheld"]) if reading == "withheld" else 0
        due = np.where(lines["must_file"], due, paid)
    return lines | {"tax_due": due}
