import json
from dataclasses import replace

import numpy as np

from hearthstat.config.project import Config
from hearthstat.inference.fit import Fit, labelled
from hearthstat.methods.datasets import Provenance
from hearthstat.methods.pensions.exhibits import describe
from hearthstat.methods.presentation import Labels, readable_warnings
from hearthstat.methods.result import StudyResult
from hearthstat.methods.series.exhibits import error_source
from hearthstat.notices import caution
from tests.methods.studies import fitter

fit_study = fitter("pensions")

RESULT = StudyResult("method", Provenance("real", ""), {})


def test_groups_and_scenarios_are_shown_in_the_order_of_the_config(tmp_path):
    group = {"entry_age": 22, "process": {"var_permanent": 0.1}, "log_earnings": {"22": 3, "60": 4}}
    study = {
        "groups": {"Z": group | {"sector": "public"}, "M": group, "A": group},
        "scenarios": {"Late": {"retirement_age": 65}, "Early": {"retirement_age": 57}},
        "workers": 300,
    }
    order = Config(tmp_path, "", {}, {"s": study}).presentation("s")["order"]
    result = fit_study(None, json.loads(json.dumps(study, sort_keys=True)))  # as a job gets it
    shown = {exhibit.name: exhibit for exhibit in describe(result, Labels({}, order)).exhibits}
    populations = [row[0] for row in shown["means"].rows]
    assert populations == ["All workers", "Z", "All private sector", "M", "A"]
    assert [row[0] for row in shown["scenarios"].rows[1:4]] == ["Baseline", "Late", "Early"]


def test_a_warning_keeps_its_models_and_config_keys_and_gains_labels():
    params, cov = labelled(["a"], np.zeros(1), np.eye(1))
    sound = Fit(model="", params=params, cov=cov, nobs=1, converged=True, warnings=[])
    doubted = replace(
        sound, warnings=[caution("flat", "{terms} is flat.", "Drop `log_y`.", ["log_y"])]
    )
    fits = {"ar1": doubted, "ar1: men": doubted, "walk": sound, "walk: men": doubted}
    result = replace(RESULT, fits=fits, own_warnings=["log_y2 is odd."])
    assert readable_warnings(result, {"log_y": "the wage", "ar1": "AR(1)"}) == [
        "The wage is flat [in AR(1); walk for men]. Drop `log_y`.",
        "log_y2 is odd.",
    ]


def test_notes_say_when_errors_come_from_a_bootstrap():
    drawn = replace(RESULT, facts={"bootstrap": 199})
    assert error_source(drawn) == "from 199 parametric bootstrap draws"
    assert error_source(RESULT) == "from the inverse Hessian"
