"""Fitting an `infrequent_purchase` study."""

import logging
from collections.abc import Mapping
from dataclasses import replace
from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd

from hearthstat.config.sections import Section, pick
from hearthstat.errors import listing, located
from hearthstat.methods.datasets import Dataset
from hearthstat.methods.infrequent_purchase.estimators import Estimators
from hearthstat.methods.infrequent_purchase.sample import described, study_sample, zeros
from hearthstat.methods.infrequent_purchase.spec import BIPROBIT, INSTRUMENTED, MODELS, completed
from hearthstat.methods.result import StudyResult, stacked
from hearthstat.models.selection.result import SelectionFit

Fits = Mapping[str, SelectionFit]
COMPARED = [MODELS[model] for model in ["blundell_meghir", *INSTRUMENTED]]

log = logging.getLogger(__name__)


def _fit_all(estimators: Estimators, study: Section) -> dict[str, SelectionFit]:
    fits = {}
    for model in study["models"]:
        log.info("fitting %s to %d rows", model, len(estimators.frame))
        with located(model):
            fit = estimators.fit(model)
        if study["endogenous"] and model not in [*INSTRUMENTED, "probit"]:
            caution = (
                f"No instruments are used, so {listing(study['endogenous'])} counts as exogenous."
            )
            fit = replace(fit, warnings=[*fit.warnings, caution])
        fits[MODELS[model]] = fit
    if "joint_with" in study:
        with located("joint_with"):
            fits[BIPROBIT] = estimators.joint()
    return fits


def _parts(model: str, term: str, study: Section) -> tuple[str, str, str]:
    """A term's equation, its column, and its category if it has one."""
    x, z = study["regressors"], study["purchase"]
    places = [("amount", "", x), ("purchase", "purchase.", z), ("purchase", "selection.", z)]
    if model == MODELS["probit"]:
        places = [("purchase", "", z)]
    elif model == BIPROBIT:
        places = [(key, f"{study[key]}.", z) for key in ("outcome", "joint_with")]
    for equation, prefix, names in places:
        for name in ["Intercept", *names]:
            if term == prefix + name:
                return equation, name, ""
            if term.startswith(start := f"{prefix}{name}[T."):
                return equation, name, term[len(start) : -1]
    return "ancillary" if term in ("sigma", "rho", "mills") else "control", term, ""


def _terms(fits: Fits, study: Section) -> pd.DataFrame:
    rows = [
        (name, term, *_parts(name, term, study))
        for name, fit in fits.items()
        for term in fit.params.index
    ]
    return pd.DataFrame(rows, columns=["model", "term", "equation", "variable", "category"])


def _marginal_effects(fits: Fits, study: Section) -> pd.DataFrame:
    tables = {}
    for name, fit in fits.items():
        latent = "selected" in study and name.startswith("Heckman")
        kind = {MODELS["probit"]: "probability", BIPROBIT: "both"}.get(
            name, "latent" if latent else "mean"
        )
        tables[name] = fit.marginal_effects(kind).assign(on=kind).reset_index()
    table = stacked(tables)
    categories = [
        term[len(name) + len("[T.") : -1]
        for term, name in zip(table["term"], table["variable"], strict=True)
    ]
    return table.assign(category=categories)


def _elasticities(fits: Fits, study: Section) -> pd.DataFrame:
    wanted = pick(study, ["expenditure", "price"])
    amounts = [name for name in fits if wanted and name not in (MODELS["probit"], BIPROBIT)]
    return stacked(
        {
            name: fits[name].elasticities(**wanted, share=study.get("share")).reset_index()
            for name in amounts
        }
    )


def _tests(fits: Fits) -> pd.DataFrame:
    rows = [
        (name, test, "", *result)
        for name, fit in fits.items()
        for test, result in fit.tests.items()
    ]
    for first, second in combinations([name for name in fits if name in COMPARED], 2):
        rows.append((first, "hausman", second, *fits[first].hausman(fits[second])))
    return pd.DataFrame(rows, columns=["model", "test", "against", "statistic", "df", "p_value"])


def _add_truth(frames: dict[str, pd.DataFrame], truth: dict[str, Any], study: Section) -> None:
    slopes, terms, effects = truth["slopes"], frames["terms"], frames["marginal_effects"]
    terms["truth"] = terms["term"].map(slopes).where(terms["equation"] == "amount")
    effects["truth"] = effects["term"].map(slopes).where(effects["on"] == "mean")
    if len(table := frames["elasticities"]):
        slope = [slopes.get(study[name], np.nan) for name in table["elasticity"]]
        table["truth"] = np.where(table["elasticity"] == "price", -1, 1) + slope / table["share"]
    if "pairs" in frames:
        frames["pairs"] = frames["pairs"].assign(truth=truth["rho"])


def fit_study(
    dataset: Dataset, settings: Section, draws: pd.DataFrame | None = None
) -> StudyResult:
    """`draws` are bootstrap draws that other jobs have made, with a column `model`."""
    roles = dataset.provenance.roles
    study = completed(settings, roles)
    frame, provenance = study_sample(dataset, study)
    counts = zeros(frame, study, roles)
    by_model = {} if draws is None else dict(iter(draws.groupby("model")))
    fits = _fit_all(Estimators(frame, study, roles, by_model), study)
    gains = {
        name: fit.details["efficiency_gain"].reset_index()
        for name, fit in fits.items()
        if "efficiency_gain" in fit.details
    }
    frames = {
        "descriptives": described(frame, study, roles),
        "zeros": counts,
        "terms": _terms(fits, study),
        "marginal_effects": _marginal_effects(fits, study),
        "elasticities": _elasticities(fits, study),
        "tests": _tests(fits),
        "efficiency_gain": stacked(gains),
    }
    if MODELS["all_pairs"] in fits:
        frames["pairs"] = fits[MODELS["all_pairs"]].details["pairs"]
    truth = dataset.truth.get("infrequent_purchase", {})
    if truth.get("outcome") == study["outcome"]:
        _add_truth(frames, truth, study)
    return StudyResult(
        "infrequent_purchase", provenance, fits, frames, study | {"weighted": "weight" in roles}
    )
