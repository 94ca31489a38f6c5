"""From a study's keys to a call of each estimator."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from hearthstat.config.sections import Section, pick
from hearthstat.methods.infrequent_purchase.spec import PANEL
from hearthstat.models.selection.cross_section.censored import biprobit, probit, tobit
from hearthstat.models.selection.cross_section.heckman import heckman
from hearthstat.models.selection.cross_section.infrequent import (
    blundell_meghir,
    double_hurdle,
    p_tobit,
)
from hearthstat.models.selection.panel.model import panel_selection
from hearthstat.models.selection.result import SelectionFit

# Columns that the study adds, under names that no file is likely to use.
BUYS, WAVE = "(buys)", "(wave)"


def _terms(names: Sequence[str]) -> str:
    """Quoted, so that a column's name is never read as code."""
    return " + ".join(["1", *(f"`{name}`" for name in names)])


@dataclass(frozen=True)
class Estimators:
    frame: pd.DataFrame
    study: Section
    roles: Mapping[str, str]
    draws: Mapping[str, Any] = field(default_factory=dict)  # by model, in place of `bootstrap`

    @property
    def _options(self) -> dict[str, Any]:
        return {"weight": self.roles.get("weight")} | pick(self.study, ["cluster", "covariance"])

    @property
    def _instruments(self) -> dict[str, Any]:
        outside = [f"`{name}`" for name in self.study["instruments"]]
        return {"endogenous": self.study["endogenous"], "instruments": outside}

    def fit(self, model: str) -> SelectionFit:
        amount = f"`{self.study['outcome']}` ~ {_terms(self.study['regressors'])}"
        gate = "1" if model == "p_tobit_constant" else _terms(self.study["purchase"])
        choice, frame, options = f"`{BUYS}` ~ {gate}", self.frame, self._options
        if model in PANEL:
            return self._panel(model, amount, choice if "selected" in self.study else gate)
        if model == "probit":
            return probit(choice, frame, **options)
        if model == "tobit":
            return tobit(amount, frame, **options)
        if model == "blundell_meghir_two_step":
            options |= self._instruments | {"covariance": "robust", "method": "two_step"}
        if model.startswith("blundell_meghir"):
            return blundell_meghir(amount, gate, frame, **options)
        if model.startswith("heckman"):
            method = "ml" if model == "heckman" else "two_step"
            return heckman(amount, choice, frame, method=method, **options)
        hurdle = p_tobit if model.startswith("p_tobit") else double_hurdle
        options |= pick(self.study, ["starts"])
        return hurdle(amount, gate, frame, correlated=model.endswith("correlated"), **options)

    def _panel(self, model: str, amount: str, purchase: str) -> SelectionFit:
        keys = [
            "effects",
            "correlated",
            "lags",
            "infrequent",
            "cluster",
            "debias",
            "bootstrap",
            "seed",
        ]
        draws = {"bootstrap": self.draws[model]} if model in self.draws else {}
        return panel_selection(
            amount,
            purchase,
            self.frame,
            id=self.roles["id"],
            time=WAVE,
            estimator=model,
            weight=self.roles.get("weight"),
            **self._instruments | pick(self.study, keys) | draws,
        )

    def joint(self) -> SelectionFit:
        """The bivariate probit of buying the outcome and of buying `joint_with`."""
        first, second = self.study["outcome"], self.study["joint_with"]
        frame = self.frame.assign(**{first: self.frame[BUYS], second: self.frame[second] > 0})
        gate = _terms(self.study["purchase"])
        return biprobit(f"`{first}` ~ {gate}", f"`{second}` ~ {gate}", frame, **self._options)
