"""Fit a `describe` study: everybody, and then each group."""

import pandas as pd

from hearthstat.methods.datasets import Dataset
from hearthstat.methods.describe.spec import DescribeStudy
from hearthstat.methods.result import StudyResult, stacked
from hearthstat.models.distribution.describe import DescribeFit, describe


def _fits(data: Dataset, study: DescribeStudy) -> dict[str, DescribeFit]:
    frame, roles = study.prepared(data)
    design = data.provenance.survey()
    options = study.pick("persons", "scale", "size", "children", "poverty_line", "bandwidth")
    options |= {"time": roles.get("time"), "design": design}
    options["cluster"] = design.cluster or roles.get("id")
    asked = {"Amounts": (study.variables, study.statistics), "Shares": (study.shares, ["share"])}
    fits = {}
    for name, (variables, statistics) in asked.items():
        if variables:
            fits[name] = describe(frame, variables, statistics, **options)
        if variables and study.by and (own := [s for s in statistics if s != "poverty_line"]):
            fits[f"{name}: by group"] = describe(frame, variables, own, by=study.by, **options)
    return fits


def check_data(data: Dataset, study: DescribeStudy) -> None:
    _fits(data, study)


def fit_study(data: Dataset, study: DescribeStudy) -> StudyResult:
    fits = _fits(data, study)
    frames: dict[str, pd.DataFrame] = {
        "terms": stacked({name: fit.terms.reset_index() for name, fit in fits.items()}),
        "changes": stacked({name: fit.changes() for name, fit in fits.items()}),
    }
    provenance = data.provenance.narrowed(next(iter(fits.values())).attrition)
    facts = study.pick() | {"weight": data.provenance.roles.get("weight")}
    return StudyResult("describe", provenance, fits, frames, facts)
