"""Fitting a `quaids` study."""

import logging
from dataclasses import replace
from typing import Any

import pandas as pd

from hearthstat.config.sections import Section, pick
from hearthstat.data.periods import survey_periods
from hearthstat.errors import located
from hearthstat.methods.datasets import Dataset, Provenance
from hearthstat.methods.quaids import analysis, spec
from hearthstat.methods.result import StudyResult, stacked
from hearthstat.models.demand.quaids.fit import QuaidsFit
from hearthstat.models.demand.quaids.model import fit_sample
from hearthstat.models.demand.quaids.options import Options
from hearthstat.models.demand.quaids.sample import read_sample
from hearthstat.models.demand.system import DemandSystem

log = logging.getLogger(__name__)


def _with_periods(data: Dataset) -> tuple[pd.DataFrame, Section]:
    """The table and its roles, with the year and any quarter or month in one column."""
    roles = data.provenance.roles
    if not (season := roles.get("quarter") or roles.get("month")):
        return data.frame, roles
    name = f"{roles['time']} and {season}"
    periods = survey_periods(data.frame, **pick(roles, ["time", "quarter", "month"]))
    return data.frame.assign(**{name: periods}), roles | {"time": name}


def _true_fit(fit: QuaidsFit, options: Options, truths: list[dict[str, Any]]) -> QuaidsFit | None:
    """The fit with the simulator's coefficients, if the simulator has this very system."""
    for truth in truths:
        system = DemandSystem.from_record(truth["system"])
        same = vars(system.variables) == vars(options.variables) and system.alpha0 == options.alpha0
        if same and truth["selection"] == options.selection:
            return replace(fit, system=system)
    return None


def _provenance(data: Dataset, fits: dict[str, QuaidsFit]) -> Provenance:
    """With the rows that the first model drops. The table of models counts the others'."""
    name, first = next(iter(fits.items()))
    steps = first.attrition.iloc[1:]
    if len(fits) > 1:
        steps = steps.assign(step=steps["step"] + f" (model: {name})")
    earlier = data.provenance.attrition
    table = first.attrition if earlier is None else pd.concat([earlier, steps], ignore_index=True)
    return replace(data.provenance, attrition=table)


def _of_all_models(by_model: dict[str, dict[str, pd.DataFrame]]) -> dict[str, pd.DataFrame]:
    parts: dict[str, dict[str, pd.DataFrame]] = {}
    for model, frames in by_model.items():
        for name, frame in frames.items():
            if len(frame):
                parts.setdefault(name, {})[model] = frame
    return {name: stacked(frames) for name, frames in parts.items()}


def fit_study(data: Dataset, study: Section) -> StudyResult:
    frame, roles = _with_periods(data)
    models, fits, by_model = spec.models(study, roles), dict[str, QuaidsFit](), {}
    for name, model in models.items():
        log.info("fitting %s", name)
        with located(name):
            sample = read_sample(frame, model.options)
            fit = fit_sample(frame, sample)
            truth = _true_fit(fit, model.options, data.truth.get("quaids", []))
            by_model[name] = analysis.of_model(fit, truth, study)
        if not model.brief:
            by_model[name]["households"] = analysis.across_households(fit, sample)
        if not fits:
            by_model[name] |= analysis.of_sample(fit, truth, sample, frame)
        fits[name] = fit
    frames = _of_all_models(by_model)
    facts = {
        "systems": {name: fit.system.to_record() for name, fit in fits.items()},
        "options": {name: vars(model.options) for name, model in models.items()},
        "detailed": [name for name, model in models.items() if not model.brief],
        "adult_sets": spec.adult_sets(study),
    } | pick(study, ["children", "reference", "elasticities_by"])
    warnings = analysis.negativity_warnings(fits)
    warnings += analysis.child_cost_warnings(fits, frames, frame, study)
    return StudyResult("quaids", _provenance(data, fits), fits, frames, facts, warnings)
