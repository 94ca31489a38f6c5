"""Fitting a `quaids` study."""

import logging
from dataclasses import replace
from typing import Any

import pandas as pd

from hearthstat.errors import located
from hearthstat.methods.datasets import Dataset, Provenance
from hearthstat.methods.quaids import analysis
from hearthstat.methods.quaids.spec import QuaidsStudy
from hearthstat.methods.result import StudyResult, stacked
from hearthstat.models.demand.quaids.fit import QuaidsFit
from hearthstat.models.demand.quaids.model import fit_sample
from hearthstat.models.demand.quaids.options import Options
from hearthstat.models.demand.quaids.sample import read_sample
from hearthstat.models.demand.system import DemandSystem
from hearthstat.models.policy.vat.rates import demand_columns

log = logging.getLogger(__name__)


def _true_fit(fit: QuaidsFit, options: Options, truths: list[dict[str, Any]]) -> QuaidsFit | None:
    """The fit with the simulator's coefficients, if the simulator has this very system."""
    for truth in truths:
        system = DemandSystem.from_record(truth["system"])
        same = (
            system.variables.terms == fit.system.variables.terms
            and demand_columns(system.variables) == demand_columns(fit.system.variables)
            and system.alpha0 == options.alpha0
        )
        if same and truth["selection"] == options.selection:
            return replace(fit, system=system)
    return None


def _provenance(data: Dataset, fits: dict[str, QuaidsFit]) -> Provenance:
    """With the rows that the first model drops. The table of models counts the others'."""
    name, first = next(iter(fits.items()))
    steps = pd.DataFrame(first.attrition)
    return data.provenance.narrowed(
        steps.assign(step=steps["step"] + f" (model: {name})" * (len(fits) > 1))
    )


def _of_all_models(by_model: dict[str, dict[str, pd.DataFrame]]) -> dict[str, pd.DataFrame]:
    parts: dict[str, dict[str, pd.DataFrame]] = {}
    for model, frames in by_model.items():
        for name, frame in frames.items():
            if len(frame):
                parts.setdefault(name, {})[model] = frame
    return {name: stacked(frames) for name, frames in parts.items()}


def fit_study(data: Dataset, study: QuaidsStudy) -> StudyResult:
    frame, roles = study.prepared(data)
    models, fits, by_model = study.systems(roles), dict[str, QuaidsFit](), {}
    detailed = [
        name for name, own in zip(models, study.models or [{}], strict=True) if not own.get("brief")
    ]
    for name, options in models.items():
        log.info("fitting %s", name)
        with located(name):
            fit = fit_sample(sample := read_sample(frame, options, **roles))
            truth = _true_fit(fit, options, data.truth.get("quaids", []))
            by_model[name] = analysis.of_model(fit, truth, study)
        if name in detailed:
            by_model[name]["households"] = analysis.across_households(fit, sample)
        if not fits:
            by_model[name] |= analysis.of_sample(fit, truth, sample)
        fits[name] = fit
    frames = _of_all_models(by_model)
    facts = {
        "systems": {name: fit.system.to_record() for name, fit in fits.items()},
        "options": {
            name: vars(own) | dict.fromkeys(["id", "time", "weight"]) | roles
            for name, own in models.items()
        },
        "detailed": detailed,
        "adult_sets": study.adult_sets,
    } | study.pick("children", "reference", "elasticities_by")
    warnings = analysis.negativity_warnings(fits)
    warnings += analysis.child_cost_warnings(fits, frames, frame, study)
    return StudyResult("quaids", _provenance(data, fits), fits, frames, facts, warnings)
