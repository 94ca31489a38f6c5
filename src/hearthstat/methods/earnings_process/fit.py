"""Fitting an `earnings_process` study."""

import logging
from collections.abc import Iterator
from contextlib import nullcontext
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from hearthstat.errors import located
from hearthstat.inference.fit import Fit
from hearthstat.methods.datasets import Dataset
from hearthstat.methods.earnings_process.spec import FIRST_STAGE, EarningsStudy, fit_name
from hearthstat.methods.result import StudyResult, with_truth
from hearthstat.models.earnings.models import DECADE
from hearthstat.models.earnings.panel import FirstStage, Panel, build_panel, first_stages
from hearthstat.models.earnings.process import EarningsFit, fit_process, grouped_moments

log = logging.getLogger(__name__)


class Fitted(NamedTuple):
    process: str
    split: str  # empty where the study has no `split`
    group: str  # empty for the groups together
    fit: EarningsFit
    left_out: int

    @property
    def keys(self) -> dict[str, str]:
        sample = ", ".join(filter(None, [self.split, self.group]))
        names = {"model": fit_name(self.process, sample), "process": self.process}
        return names | {"sample": sample, "split": self.split, "group": self.group}


def _fit_all(panel: Panel, stages: list[FirstStage], study: EarningsStudy) -> Iterator[Fitted]:
    options = study.pick("differences", "min_cell_size")
    splits = panel.strata.groupby(study.split, sort=False) if study.split else None
    for split, strata in splits or [("", panel.strata)]:
        with located(f"split '{split}'") if split else nullcontext():
            pooled, groups = grouped_moments(panel, stages, strata, study.by, **options)
            for model in study.models:
                log.info("fitting %s", fit_name(model, split))
                fit = fit_process(
                    pooled, groups, model, study.weighting, study.loadings, study.nonnegative
                )
                yield Fitted(model, split, "", fit, pooled.left_out)
                for name, own in fit.groups.items():
                    yield Fitted(model, split, name, own, groups[name].left_out)


def _summaries(fitted: list[Fitted]) -> pd.DataFrame:
    """A row a fit: its sizes, and its tests where it has them."""
    rows = []
    for own in fitted:
        fit = own.fit
        row: dict[str, Any] = own.keys | {"people": fit.people, "person_years": fit.nobs}
        row |= {"moments": len(fit.moments), "moments_left_out": own.left_out}
        row["sum_of_squares"] = fit.sum_of_squares
        for name, test in [("fit", fit.fit_test), ("groups", fit.group_test)]:
            values = test or (np.nan,) * 3
            row |= dict(zip([f"{name}_chi2", f"{name}_df", f"{name}_p_value"], values, strict=True))
        rows.append(row)
    return pd.DataFrame(rows)


def _strata(panel: Panel, stages: list[FirstStage], study: EarningsStudy) -> pd.DataFrame:
    """A row a first stage: the sample whose process applies to it, and its weighted people."""
    grouping = list(study.pick("split", "by").values())
    return pd.DataFrame(
        {
            "stratum": [", ".join(labels) for labels in panel.strata.to_numpy()],
            "sample": [", ".join(labels) for labels in panel.strata[grouping].to_numpy()],
            "people": [s.rows.drop_duplicates("person")["weight"].sum() for s in stages],
        }
    )


def _profile(stage: FirstStage, stratum: str, terms: pd.DataFrame, entry_age: int) -> pd.DataFrame:
    profile = stage.profile.reset_index().assign(stratum=stratum)
    own = terms[terms["model"] == fit_name(FIRST_STAGE, stratum)].set_index("term")
    if "truth" in own:
        polynomial = own["truth"].filter(regex=r"^(constant|age\.\d+)$").to_numpy()
        profile["truth"] = np.polyval(polynomial[::-1], (profile["age"] - entry_age) / DECADE)
    return profile


def _truth(data: Dataset, panel: Panel) -> pd.DataFrame | None:
    """From another entry age, the initial variance and the polynomial are other quantities."""
    if not (truth := data.truth.get("earnings_process")):
        return None
    moved = truth["terms"]["term"].str.match(r"var_initial|constant|age\.")
    return truth["terms"] if truth["entry_age"] == panel.entry_age else truth["terms"][~moved]


def check_data(data: Dataset, study: EarningsStudy) -> None:
    _panel(data, study)


def _panel(data: Dataset, study: EarningsStudy) -> Panel:
    frame, roles = study.prepared(data)
    options = study.pick(
        "controls", "cluster", "bands", "entry_age", "min_waves", "growth", "residuals"
    )
    return build_panel(frame, study.earnings, age=study.age, strata=study.strata, **roles | options)


def fit_study(data: Dataset, study: EarningsStudy) -> StudyResult:
    panel, roles = _panel(data, study), data.provenance.roles
    stages = first_stages(panel, study.age_degree)
    fitted, strata = list(_fit_all(panel, stages, study)), _strata(panel, stages, study)
    named = list(zip(stages, strata["stratum"], strict=True))
    fits: dict[str, Fit] = {own.keys["model"]: own.fit for own in fitted}
    fits |= {fit_name(FIRST_STAGE, stratum): stage.fit for stage, stratum in named}
    keys = [own.keys for own in fitted] + [
        {"model": fit_name(FIRST_STAGE, stratum), "process": FIRST_STAGE, "sample": stratum}
        for stratum in strata["stratum"]
    ]
    terms = pd.DataFrame(
        [own | {"term": t} for own in keys for t in fits[own["model"]].params.index]
    )
    terms = with_truth(terms, _truth(data, panel))
    frames = {
        "terms": terms,
        "fits": _summaries(fitted),
        "strata": strata,
        "moments": pd.concat([own.fit.moments.assign(**own.keys) for own in fitted]),
        "profiles": pd.concat([_profile(*pair, terms, panel.entry_age) for pair in named]),
    }
    facts = study.pick() | {"entry_age": panel.entry_age, "weight": roles.get("weight")}
    if study.loadings:
        frames["components"] = pd.concat([own.fit.components.assign(**own.keys) for own in fitted])
    facts["differences"] = study.differences or study.growth
    facts["cohorts"] = [panel.cohorts[number] for number in np.unique(panel.rows["cohort"])]
    provenance = data.provenance.narrowed(panel.sample.attrition)
    return StudyResult("earnings_process", provenance, fits, frames, facts)
