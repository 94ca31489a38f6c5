"""Replications of a synthetic study: each draws a new survey, cleans it and fits it."""

from importlib import import_module

import pandas as pd

from hearthstat.data.cleaning import clean
from hearthstat.errors import HearthstatError
from hearthstat.studies.datasets import Dataset, Provenance
from hearthstat.studies.result import StudyResult
from hearthstat.studies.sections import Section
from hearthstat.studies.series.build import build_series
from hearthstat.synthetic.catalogue import simulate

COLUMNS = ["replication", "model", "term", "estimate", "std_error", "truth", "converged", "failure"]


def _fit(dataset: Section, study: Section, seed: int) -> StudyResult:
    survey = simulate(dataset["source"].removeprefix("synthetic:"), seed)
    cleaned = clean(survey.frame, dataset)
    about = Provenance("synthetic", survey.origin, attrition=cleaned.attrition, roles=cleaned.roles)
    data = Dataset(cleaned.frame, about, survey.truth)
    spec, fit = (
        import_module(f"hearthstat.studies.{study['method']}.{part}") for part in ("spec", "fit")
    )
    if hasattr(spec, "series_request"):
        return fit.fit_study(build_series(data, spec.series_request(study)), study)
    return fit.fit_study(data, study)


def replicate(dataset: Section, study: Section, numbers: range) -> pd.DataFrame:
    """A row for each estimate with a known truth, or one with the message of a failed fit.

    Replication r draws with the data set's seed plus r + 1, whichever job runs it.
    """
    tables = []
    for number in numbers:
        try:
            table = _fit(dataset, study, dataset.get("seed", 0) + number + 1).estimates()
        except HearthstatError as error:
            table = pd.DataFrame({"failure": [str(error)]})
        else:
            if "truth" not in table or not table["truth"].count():
                raise HearthstatError(
                    "the survey's truth does not apply to this model, so there is nothing to "
                    "compare with. Remove `replications`."
                )
            table = table.dropna(subset="truth")
        tables.append(table.assign(replication=number).reindex(columns=COLUMNS))
    types = {"model": "str", "term": "str", "failure": "str", "converged": float}
    return pd.concat([table.astype(types) for table in tables], ignore_index=True)
