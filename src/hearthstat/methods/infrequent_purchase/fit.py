"""Fitting each model of an `infrequent_purchase` study to one sample."""

import logging
from collections.abc import Mapping, Sequence
from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd

from hearthstat.data.descriptives import descriptives
from hearthstat.data.regressors import Terms, dummy_parts
from hearthstat.data.sample import Sample
from hearthstat.errors import located
from hearthstat.methods.datasets import Dataset
from hearthstat.methods.infrequent_purchase.spec import (
    BIPROBIT,
    HECKMAN,
    INSTRUMENTED,
    MODELS,
    PANEL,
    PANEL_KEYS,
    PurchaseStudy,
)
from hearthstat.methods.result import StudyResult, stacked
from hearthstat.models.selection.cross_section.censored import biprobit, heckman, probit, tobit
from hearthstat.models.selection.cross_section.infrequent import (
    blundell_meghir,
    double_hurdle,
    p_tobit,
)
from hearthstat.models.selection.likelihood.arrays import purchases, require_both
from hearthstat.models.selection.panel.data import panel_layout, zeros_by_wave
from hearthstat.models.selection.panel.model import panel_selection
from hearthstat.models.selection.result import SelectionFit
from hearthstat.models.selection.sample import binary
from hearthstat.notices import caution
from hearthstat.options import pick

BUYS = "(buys)"  # a column that the study adds, under a name that no file is likely to use


class Estimators:
    def __init__(self, data: Dataset, given: PurchaseStudy) -> None:
        frame, self.roles = given.prepared(data)
        self.study = study = given.completed(self.roles)
        self.panel = bool(set(study.models) & set(PANEL))
        self.time = study.wave or self.roles.get("time")
        self.options = pick(self.roles, ["weight", "design"]) | study.pick("cluster")
        id = self.roles["id"] if self.panel else None
        self.sample = sample = Sample(frame, id=id, time=self.time, ranked=True, **self.options)
        amounts = {name: sample.numbers(name) for name in study.outcomes}
        sample.present(study.selected, study.joint_with)
        seen = binary(Terms.of(study.selected), sample.given) != 0 if study.selected else True
        sample.require(Terms.of(study.outcome), where=seen)
        sample.require(sample.listed(study.explanatory))
        self.bought = {}
        for name in study.pick("outcome", "joint_with").values():
            if study.selected and name == study.outcome:
                self.bought[name] = np.asarray(seen)[sample.kept]
            elif study.lower is not None and name == study.outcome:
                self.bought[name] = amounts[name][sample.kept] > study.lower
            else:
                with located(f"column '{name}'"):
                    self.bought[name] = purchases(amounts[name][sample.kept])
        frame, design = sample.handed_on()
        self.options |= {"design": design} if design else {}
        self.frame = frame.assign(**{BUYS: self.bought[study.outcome]})

    def _formula(self, entries: Sequence[str] | None) -> str:
        return self.sample.listed(entries or ()).formula

    def names(self, entries: Sequence[str] | None) -> Sequence[str]:
        """Of the columns that a list of regressors gives."""
        return self.sample.design(self.sample.listed(entries or ())).names

    def fit(self, model: str, **changes: Any) -> SelectionFit:
        """`changes` are to the options of a panel model."""
        study, frame = self.study, self.frame
        amount = f"{Terms.of(study.outcome).formula} ~ {self._formula(study.regressors)}"
        gate = "1" if model == "p_tobit_constant" else self._formula(study.purchase)
        choice, options = f"`{BUYS}` ~ {gate}", self.options | study.pick("covariance")
        outside = study.pick("endogenous") | {
            "instruments": [self._formula([e]) for e in study.instruments]
        }
        if model in PANEL:
            options = self.options | outside | study.pick(*PANEL_KEYS[1:]) | changes
            options |= {"id": self.roles["id"], "time": self.time, "estimator": model}
            return panel_selection(amount, choice if study.selected else gate, frame, **options)
        if model == "probit":
            return probit(choice, frame, **options)
        if model == "tobit":
            return tobit(amount, frame, **options | study.pick("lower", "upper"))
        if model == "blundell_meghir_two_step":
            options |= outside | {"covariance": "robust", "method": "two_step"}
        if model in ("blundell_meghir", "blundell_meghir_two_step"):
            return blundell_meghir(amount, gate, frame, **options)
        if model in HECKMAN:
            return heckman(amount, choice, frame, method=HECKMAN[model], **options)
        hurdle = (
            double_hurdle if model in ("double_hurdle", "double_hurdle_correlated") else p_tobit
        )
        correlated = model in ("double_hurdle_correlated", "p_tobit_correlated")
        return hurdle(amount, gate, frame, correlated=correlated, **options | study.pick("starts"))

    def joint(self) -> SelectionFit:
        """The bivariate probit of buying the outcome and of buying `joint_with`."""
        gate = self._formula(self.study.purchase)
        options = self.options | self.study.pick("covariance")
        first, second = (f"{Terms.of(name).formula} ~ {gate}" for name in self.bought)
        return biprobit(first, second, self.frame.assign(**self.bought), **options)

    def described(self) -> pd.DataFrame:
        names = [*self.bought, *self.sample.listed(self.study.explanatory).columns]
        groups = {"Selected" if self.study.selected else "Buyers": self.bought[self.study.outcome]}
        return descriptives(self.frame[names], self.sample.weights, groups)

    def zeros(self) -> pd.DataFrame:
        """By wave in a panel, and else by outcome."""
        if self.panel:
            return zeros_by_wave(panel_layout(self.sample), self.bought[self.study.outcome])
        rows = [
            (name, len(d), (~d).sum(), (~d).mean(), self.frame[name][d].mean())
            for name, d in self.bought.items()
        ]
        return pd.DataFrame(
            rows, columns=["outcome", "households", "zeros", "zero_share", "buyers_mean"]
        )


Fits = Mapping[str, SelectionFit]
COMPARED = [MODELS[model] for model in ["blundell_meghir", *INSTRUMENTED]]

log = logging.getLogger(__name__)


def study_draws(data: Dataset, study: PurchaseStudy, numbers: range) -> pd.DataFrame:
    """Some of the study's bootstrap draws, so that they can run as separate jobs."""
    estimators, tables = Estimators(data, study), {}
    for model in (model for model in estimators.study.models if model in PANEL):
        with located(model):
            tables[model] = estimators.fit(model, bootstrap=numbers, debias=False).details[
                "bootstrap"
            ]
    return stacked(tables)


def _fit_all(estimators: Estimators, draws: pd.DataFrame | None) -> dict[str, SelectionFit]:
    study, fits = estimators.study, {}
    for model in study.models:
        log.info("fitting %s to %d rows", model, len(estimators.frame))
        made = {} if draws is None else {"bootstrap": draws[draws["model"] == model]}
        with located(model):
            fits[MODELS[model]] = fit = estimators.fit(model, **made)
        if study.endogenous and model not in [*INSTRUMENTED, "probit"]:
            problem = "No instruments are used, so {terms} counts as exogenous."
            fit.warnings.append(caution("not_instrumented", problem, "", study.endogenous))
    if study.joint_with:
        with located("joint_with"):
            fits[BIPROBIT] = estimators.joint()
    return fits


def _terms(fits: Fits, estimators: Estimators) -> pd.DataFrame:
    """Each term's equation, its column, and its category if it has one."""
    study, rows = estimators.study, []
    x, z = estimators.names(study.regressors), estimators.names(study.purchase)
    for model, fit in fits.items():
        places = [("amount", "", x), ("purchase", "purchase.", z), ("purchase", "selection.", z)]
        if model == MODELS["probit"]:
            places = [("purchase", "", z)]
        elif model == BIPROBIT:
            places = [
                (key, f"{name}.", z) for key, name in study.pick("outcome", "joint_with").items()
            ]
        known = {term: ("ancillary", term, "") for term in ("sigma", "rho", "mills")}
        for equation, prefix, names in places[::-1]:
            known |= {prefix + name: (equation, *dummy_parts(name)) for name in names}
        rows += [
            (model, term, *known.get(term, ("control", term, ""))) for term in fit.params.index
        ]
    return pd.DataFrame(rows, columns=["model", "term", "equation", "variable", "category"])


def _marginal_effects(fits: Fits, study: PurchaseStudy) -> pd.DataFrame:
    kinds, tables = {MODELS["probit"]: "probability", BIPROBIT: "both"}, {}
    kinds |= {MODELS[model]: "latent" for model in HECKMAN if study.selected}
    for name, fit in fits.items():
        kind = kinds.get(name, "mean")
        tables[name] = fit.marginal_effects(kind).assign(on=kind).reset_index()
    table = stacked(tables)
    return table.assign(category=[dummy_parts(term)[1] for term in table["term"]])


def _elasticities(fits: Fits, study: PurchaseStudy) -> pd.DataFrame:
    wanted = study.pick("expenditure", "price")
    amounts = [name for name in fits if wanted and name not in (MODELS["probit"], BIPROBIT)]
    return stacked(
        {
            name: fits[name].elasticities(**wanted, share=study.share).reset_index()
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


def _add_truth(
    frames: dict[str, pd.DataFrame], truth: dict[str, Any], study: PurchaseStudy
) -> None:
    slopes, terms, effects = truth["slopes"], frames["terms"], frames["marginal_effects"]
    terms["truth"] = terms["term"].map(slopes).where(terms["equation"] == "amount")
    effects["truth"] = effects["term"].map(slopes).where(effects["on"] == "mean")
    if len(table := frames["elasticities"]):
        slope = [slopes.get(vars(study)[name], np.nan) for name in table["elasticity"]]
        table["truth"] = np.where(table["elasticity"] == "price", -1, 1) + slope / table["share"]
    if "pairs" in frames:
        frames["pairs"] = frames["pairs"].assign(truth=truth["rho"])


def check_data(data: Dataset, study: PurchaseStudy) -> None:
    estimators = Estimators(data, study)
    bought = estimators.bought[study.outcome]
    if not bought.any() and not study.lower:
        require_both(bought)
    estimators.sample.spread_of(estimators.sample.labels)
    estimators.names(estimators.study.regressors)


def fit_study(
    dataset: Dataset, given: PurchaseStudy, draws: pd.DataFrame | None = None
) -> StudyResult:
    """`draws` are bootstrap draws that other jobs have made, with a column `model`."""
    estimators = Estimators(dataset, given)
    study, counts, sample = estimators.study, estimators.zeros(), estimators.sample
    provenance = dataset.provenance.narrowed(sample.attrition, sample.warnings())
    fits = _fit_all(estimators, draws)
    gains = {
        name: fit.details["efficiency_gain"].reset_index()
        for name, fit in fits.items()
        if "efficiency_gain" in fit.details
    }
    frames = {
        "descriptives": estimators.described(),
        "zeros": counts,
        "terms": _terms(fits, estimators),
        "marginal_effects": _marginal_effects(fits, study),
        "elasticities": _elasticities(fits, study),
        "tests": _tests(fits),
        "efficiency_gain": stacked(gains),
    }
    if MODELS["all_pairs"] in fits:
        frames["pairs"] = fits[MODELS["all_pairs"]].details["pairs"]
    truth = dataset.truth.get("infrequent_purchase", {})
    if truth.get("outcome") == study.outcome:
        _add_truth(frames, truth, study)
    facts = study.pick() | {"cluster": study.cluster, "weighted": sample.weight is not None}
    return StudyResult("infrequent_purchase", provenance, fits, frames, facts)
