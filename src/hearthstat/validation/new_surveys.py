"""A replication of a synthetic study: draw a new survey, clean it and fit it."""

from hearthstat.data.cleaning import clean
from hearthstat.errors import HearthstatError
from hearthstat.methods.datasets import Dataset, Provenance
from hearthstat.methods.registry import find_method, study_of
from hearthstat.methods.series.build import build_series
from hearthstat.methods.series.study import SeriesStudy
from hearthstat.options import Section
from hearthstat.synthetic.catalogue import simulate
from hearthstat.validation.outcomes import Outcome
from hearthstat.validation.quantities import outcomes


def on_new_survey(dataset: Section, study: Section, number: int) -> list[Outcome]:
    """Replication r draws with the data set's seed plus r + 1."""
    name, seed = dataset["source"].removeprefix("synthetic:"), dataset.get("seed", 0) + number + 1
    survey = simulate(name, seed)
    cleaned = clean(survey.frame, dataset)
    about = Provenance("synthetic", survey.origin, attrition=cleaned.attrition, roles=cleaned.roles)
    data, options = Dataset(cleaned.frame, about, survey.truth), study_of(study)
    given = build_series(data, options.request()) if isinstance(options, SeriesStudy) else data
    if not (found := list(outcomes(find_method(study["method"]).fit(given, study)))):
        raise HearthstatError(
            "the survey's truth does not apply to this model, so there is nothing to compare "
            "with. Remove `replications`."
        )
    return found
