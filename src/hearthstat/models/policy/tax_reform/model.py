"""A static microsimulation of one income tax system against another."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from hearthstat.data.design import Design, stacked_warning
from hearthstat.errors import HearthstatError, located
from hearthstat.inference.sandwich import few_clusters_warning
from hearthstat.inference.surveyed import surveyed
from hearthstat.models.distribution.totals import (
    UNCHANGED,
    ReformFit,
    collected,
    design_columns,
    under_design,
    unreliable,
)
from hearthstat.models.policy.income_tax.filing import account, file_returns
from hearthstat.models.policy.income_tax.inputs import EARNINGS, Uprating, defaults_used, misspelt
from hearthstat.models.policy.income_tax.people import People, read_people
from hearthstat.models.policy.income_tax.systems import SystemSpec, load_system
from hearthstat.models.policy.income_tax.withholding import grossed_up
from hearthstat.models.policy.tax_reform import measures
from hearthstat.models.policy.tax_reform.measures import Comparison, compare
from hearthstat.notices import Notice, caution
from hearthstat.options import checked


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class TaxReformFit(ReformFit):
    defaults: pd.DataFrame  # the optional inputs that took their default, and for how many people
    _comparison: Comparison

    def account(self, household: Any) -> pd.DataFrame:
        """Every line of every return that the household could file, under both systems."""
        both = self._comparison
        (home,) = both.people.households.get_indexer([household])
        if home < 0:
            raise HearthstatError(
                f"there is no household {household!r}. Give a value of the column 'household', "
                f"such as {both.people.households.tolist()[0]!r}."
            )
        sides = {
            side: account(file_returns(both.people, law), home) for side, law in both.laws.items()
        }
        return pd.concat(sides, axis=1, names=["side", "return"])

    def budget_constraints(self) -> pd.DataFrame:
        """Disposable income and marginal rates of three model families, by gross pay."""
        return measures.budget_constraints(self._comparison.laws)


def _recovered(net: People, spec: SystemSpec, weights: np.ndarray) -> tuple[People, list[Notice]]:
    """Gross incomes, and a warning that measures how far the net ones leave them open."""
    with located("net_of"):
        law = load_system(spec)
    lowest, highest = grossed_up(net, law), grossed_up(net, law, highest=True)
    earnings, gap = sum(lowest[name] for name in EARNINGS), highest.income - lowest.income
    if not (open_ := int((gap > UNCHANGED).sum())):
        return lowest, []
    share = 100 * (weights[net.home] @ gap) / (weights[net.home] @ earnings)
    problem = (
        f"For {open_:,} people, more than one gross income gives the recorded net one, and the "
        f"lowest is used. The highest would add {share:.2f}% to total earnings, which the "
        "standard errors leave out."
    )
    return lowest, [caution("ambiguous_gross", problem)]


@checked
@surveyed(smooth=False)
def tax_reform(
    persons: pd.DataFrame,
    baseline: SystemSpec = "es-1998",
    reform: SystemSpec = "es-1999",
    *,
    weight: str | None = None,
    cluster: str | None = None,
    strata: str | None = None,
    design: Design | None = None,
    net_of: SystemSpec | None = None,
    uprate: Uprating = 1.0,
    currency: str | float = "pesetas",
) -> TaxReformFit:
    """Revenue, gains by group, inequality and incentives when nobody changes their behaviour.

    `persons` and the last three options are as for `income_tax`. `weight`, `cluster` and `strata`
    name columns that describe households, as those of a `design` must. Standard errors are those
    of the sampling design, and allow for the estimation of decile boundaries.
    """
    laws = load_system(baseline), load_system(reform)
    people, warnings = read_people(persons, uprate, currency), misspelt(persons)
    listed = people.home[: len(persons)]
    homes = design_columns(persons, listed, people.households, weight, cluster, strata, design)
    warnings += stacked_warning(persons, None)
    if net_of is not None:
        people, ambiguous = _recovered(people, net_of, homes["weight"].to_numpy())
        warnings += ambiguous
    if weight is None and not (design and design.weight):
        warnings.append(
            caution("unweighted", "No `weight` is given, so totals are those of the sample alone.")
        )
    both = compare(people, *laws, homes)
    found = [
        *measures.totals(both),
        *measures.person_gains(both),
        *measures.household_gains(both),
        *measures.inequality(both),
        *measures.child_swap(both),
        *measures.implicit_scales(both),
        *measures.wives(both, sex_known="female" in persons),
        *measures.employee_rates(both),
    ]
    parts = collected(found) | under_design(homes, design)
    return TaxReformFit(
        model=f"Tax reform: {laws[0].name} to {laws[1].name}",
        nobs=len(homes),
        converged=True,
        warnings=warnings
        + few_clusters_warning(len(parts["_influence"]), parts.get("_df", np.inf))
        + unreliable(parts["terms"]),
        households=both.households,
        defaults=defaults_used(persons),
        _comparison=both,
        **parts,
    )
