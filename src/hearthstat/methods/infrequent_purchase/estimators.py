"""The one sample that all of a study's models use, and the call of each estimator on it."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from hearthstat.config.sections import pick
from hearthstat.data.descriptives import descriptives
from hearthstat.data.regressors import Terms
from hearthstat.data.sample import Sample
from hearthstat.errors import located
from hearthstat.methods.datasets import Dataset
from hearthstat.methods.infrequent_purchase.spec import HECKMAN, PANEL, PANEL_KEYS, PurchaseStudy
from hearthstat.models.selection.cross_section.censored import biprobit, probit, tobit
from hearthstat.models.selection.cross_section.heckman import heckman
from hearthstat.models.selection.cross_section.infrequent import (
    blundell_meghir,
    double_hurdle,
    p_tobit,
)
from hearthstat.models.selection.likelihood.arrays import purchases
from hearthstat.models.selection.panel.data import panel_layout, zeros_by_wave
from hearthstat.models.selection.panel.model import panel_selection
from hearthstat.models.selection.result import SelectionFit
from hearthstat.models.selection.sample import binary

BUYS = "(buys)"  # a column that the study adds, under a name that no file is likely to use


class Estimators:
    def __init__(self, data: Dataset, given: PurchaseStudy) -> None:
        frame, self.roles = given.prepared(data)
        self.study = study = given.completed(self.roles)
        self.panel = bool(set(study.models) & set(PANEL))
        self.time = study.wave or self.roles.get("time")
        self.options = pick(self.roles, ["weight"]) | study.pick("cluster")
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
        self.frame = sample.frame.assign(**{BUYS: self.bought[study.outcome]})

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
            return heckman(amount, choice, frame, **options | {"method": HECKMAN[model]})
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
