"""The one sample that all of a study's models use, and its zeros."""

from dataclasses import replace

import numpy as np
import pandas as pd

from hearthstat.config.sections import Section, pick
from hearthstat.data.columns import numeric_column, weight_column
from hearthstat.data.descriptives import descriptives
from hearthstat.data.periods import survey_periods
from hearthstat.data.regressors import Terms
from hearthstat.data.sample import Attrition
from hearthstat.errors import HearthstatError, located
from hearthstat.methods.datasets import Dataset, Provenance
from hearthstat.methods.infrequent_purchase.estimators import BUYS, WAVE
from hearthstat.methods.infrequent_purchase.spec import PANEL
from hearthstat.models.selection.likelihood.arrays import purchases
from hearthstat.models.selection.panel.data import panel_layout, zeros_by_wave
from hearthstat.models.selection.sample import binary


def _typed(frame: pd.DataFrame, study: Section) -> pd.DataFrame:
    """Numbers as numbers, so that one stray word does not turn a regressor into dummies."""
    outcomes = list(pick(study, ["outcome", "joint_with", "selected"]).values())
    typed = {}
    for name in dict.fromkeys(
        outcomes + study["regressors"] + study["purchase"] + study["instruments"]
    ):
        values = frame[name]
        words = pd.to_numeric(values.dropna().astype(object), errors="coerce").isna().all()
        if name in study["categorical"] or (words and name not in outcomes):
            whole = values.dtype.kind == "f" and (values.dropna() % 1 == 0).all()
            typed[name] = (values.astype("Int64") if whole else values).astype("category")
        else:
            typed[name] = pd.Series(numeric_column(frame, name), frame.index)
    return frame.assign(**typed)


def _needed(frame: pd.DataFrame, study: Section) -> dict[str, np.ndarray]:
    singles = pick(study, ["selected", "outcome", "joint_with", "wave", "cluster"]).values()
    names = [
        *filter(None, singles),
        *study["regressors"],
        *study["purchase"],
        *study["instruments"],
    ]
    present = {name: frame[name].notna().to_numpy() for name in names}
    if "selected" in study:
        unselected = binary(Terms.of(study["selected"]), frame) == 0
        present[study["outcome"]] = present[study["outcome"]] | unselected
    return {f"Missing {name}": rows for name, rows in present.items()}


def _bought(frame: pd.DataFrame, name: str) -> np.ndarray:
    with located(f"column '{name}'"):
        return purchases(frame[name].to_numpy())


def study_sample(dataset: Dataset, study: Section) -> tuple[pd.DataFrame, Provenance]:
    frame, about = _typed(dataset.frame, study), dataset.provenance
    attrition = Attrition(len(frame), "Rows read")
    weights = weight_column(frame, about.roles.get("weight"))
    for reason, passes in (_needed(frame, study) | {"Weight of zero": weights > 0}).items():
        if not passes[attrition.kept].all() and not attrition.keep(passes, reason).any():
            raise HearthstatError(f"no row is left after the step '{reason}'. Check that column.")
    frame, steps = frame[attrition.kept], attrition.table()
    if about.attrition is not None:
        steps = pd.concat([about.attrition, steps[1:]], ignore_index=True)
    frame[BUYS] = (
        frame[study["selected"]] == 1 if "selected" in study else _bought(frame, study["outcome"])
    )
    if set(study["models"]) & set(PANEL):
        when = pick(about.roles, ["time", "quarter", "month"])
        frame[WAVE] = frame[study["wave"]] if "wave" in study else survey_periods(frame, **when)
    return frame, replace(about, attrition=steps)


def described(frame: pd.DataFrame, study: Section, roles: dict[str, str]) -> pd.DataFrame:
    outcomes = pick(study, ["outcome", "joint_with"]).values()
    names = [*outcomes, *study["regressors"], *study["purchase"], *study["instruments"]]
    groups = {"Selected" if "selected" in study else "Buyers": frame[BUYS].to_numpy(bool)}
    return descriptives(frame[names], weight_column(frame, roles.get("weight")), groups)


def zeros(frame: pd.DataFrame, study: Section, roles: dict[str, str]) -> pd.DataFrame:
    """By wave in a panel, and else by outcome."""
    if WAVE in frame:
        layout = panel_layout(frame[roles["id"]], frame[WAVE].rename("wave"))
        return zeros_by_wave(layout, frame[BUYS].to_numpy())
    bought = {study["outcome"]: frame[BUYS].to_numpy()}
    if "joint_with" in study:
        bought[study["joint_with"]] = _bought(frame, study["joint_with"])
    rows = [
        (name, len(d), (~d).sum(), (~d).mean(), frame[name][d].mean()) for name, d in bought.items()
    ]
    return pd.DataFrame(
        rows, columns=["outcome", "households", "zeros", "zero_share", "buyers_mean"]
    )
