"""Fitting a `partial_insurance` study."""

from hearthstat.errors import located, require_known
from hearthstat.methods.datasets import Dataset
from hearthstat.methods.partial_insurance.spec import InsuranceStudy
from hearthstat.methods.result import StudyResult, stacked
from hearthstat.models.earnings.insurance.model import partial_insurance

WHOLE = "Whole sample"


def fit_study(data: Dataset, study: InsuranceStudy) -> StudyResult:
    frame, roles = study.prepared(data)
    options = {k: v for k, v in study.pick().items() if k not in ("data", "categorical", "printed")}
    whole = partial_insurance(frame, **roles | options)
    with located("printed"):
        require_known(study.printed, whole.params.index, "term")
    fits = {WHOLE: whole} | {f"{study.by}: {name}": own for name, own in whole.groups.items()}
    terms = stacked({name: fit.terms.reset_index() for name, fit in fits.items()})
    if study.printed:
        terms["printed"] = terms["term"].map(dict(study.printed)).where(terms["model"] == WHOLE)
    frames = {"terms": terms, "moments": stacked({name: fit.moments for name, fit in fits.items()})}
    provenance = data.provenance.narrowed(whole.attrition)
    return StudyResult("partial_insurance", provenance, fits, frames, study.pick())


def check_data(data: Dataset, study: InsuranceStudy) -> None:
    fit_study(data, study)  # It takes no longer than reading the data.
