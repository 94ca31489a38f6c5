"""A study, from its keys to its exhibits."""

import numpy as np
import pytest
import yaml

import hearthstat as hs
from hearthstat.methods.datasets import Dataset, Provenance
from hearthstat.methods.infrequent_purchase.exhibits import describe
from hearthstat.methods.infrequent_purchase.spec import MODELS, PANEL
from hearthstat.methods.presentation import Labels
from hearthstat.methods.result import load_result
from hearthstat.runner.loading import load_config
from hearthstat.synthetic.catalogue import simulate
from hearthstat.synthetic.small_selection import cross_section, panel
from tests.methods.studies import fitter
from tests.workflow.running import ROOT

fit_study = fitter("infrequent_purchase")

STUDY = {"outcome": "share", "regressors": ["log_spending", "log_price"]}
ROLES = {"id": "household", "time": "wave"}


def shown(frame, study, folder, roles=None, truth=None):
    """The stored result, and its exhibits by name."""
    dataset = Dataset(frame, Provenance("synthetic", "test", roles=roles or {}), truth or {})
    fit_study(dataset, study).save(*(folder / name for name in ("fit.json", "e.csv", "d.json")))
    result = load_result(folder / "fit.json")
    exhibits = {exhibit.name: exhibit for exhibit in describe(result, Labels({})).exhibits}
    for table in (exhibit for exhibit in exhibits.values() if hasattr(exhibit, "rows")):
        assert {len(row) for row in table.rows} <= {1, len(table.header)}
    return result, exhibits


def test_every_cross_section_model_shares_one_sample_whatever_its_columns_are_called(tmp_path):
    odd = "1/0 ~ {z}"
    frame = cross_section(400, 0).rename(columns={"z": odd}).assign(group=np.arange(400) % 3 * 1.0)
    frame.loc[:4, odd] = np.nan
    models = [model for model in MODELS if model not in PANEL]
    study = {"outcome": "p_tobit", "regressors": ["x", "group"], "purchase": ["x", odd]}
    study |= {"models": models, "categorical": ["group"], "joint_with": "tobit", "starts": 2}
    result, exhibits = shown(frame, study, tmp_path)
    assert len(result.fits) == len(models) + 1 and {f.nobs for f in result.fits.values()} == {395}
    assert result.provenance.attrition["dropped"].tolist() == [0, 5]
    assert {"coefficients_2", "biprobit", "probability_effects", "effects"} <= set(exhibits)
    assert [row[0] for row in exhibits["purchase"].rows] == ["Intercept", "x", odd]
    assert "group: 2" in [row[0] for row in exhibits["coefficients"].rows]
    direct = hs.tobit("p_tobit ~ x + C(group)", frame[5:], covariance="robust")
    np.testing.assert_allclose(result.fits["Tobit"].table(), direct.table())


def test_the_synthetic_panel_shows_the_bias_and_its_cure(tmp_path):
    survey = simulate("ecpf-clothing", 0)
    study = STUDY | {"regressors": list(survey.truth["infrequent_purchase"]["slopes"])[:6]}
    study |= {"purchase": ["log_income", "children_0_4", "rainfall"], "effects": "mundlak"}
    study |= {
        "endogenous": ["log_spending"],
        "instruments": ["log_income"],
        "expenditure": "log_spending",
    }
    result, exhibits = shown(survey.frame, study, tmp_path, ROLES, survey.truth)
    assert (
        len(survey.frame) == 1550 * 8
        and result.frames["zeros"]["zero_share"].between(0.14, 0.2).all()
    )
    z = result.frames["elasticities"].eval("(estimate - truth) / std_error").abs()
    assert (z[:2] > 8).all() and (z[2:] < 3).all()
    assert len(exhibits["pairs"].rows) == 28 and exhibits["elasticities"].header[-1] == "Truth"
    assert (result.frames["tests"]["test"] == "hausman").sum() == 6


def test_ordinary_selection_with_an_outcome_that_is_missing_when_unseen(tmp_path):
    frame = panel(300, 0).eval("seen = share > 0")
    frame["share"] = np.log(frame["share"].where(frame["seen"]))
    study = STUDY | {
        "selected": "seen",
        "purchase": ["rainfall"],
        "models": ["heckman", "wooldridge"],
    }
    result, _ = shown(frame, study, tmp_path, ROLES)
    assert (
        result.fits["Heckman"].nobs == 900 and result.fits["Wooldridge"].nobs == frame["seen"].sum()
    )


def test_a_failed_first_step_is_marked_in_the_tables(tmp_path):
    frame = panel(300, 0).eval("rare = (share > 0) & (household < 30)")
    study = STUDY | {"purchase": ["rainfall", "rare"], "correlated": [], "models": ["all_pairs"]}
    result, exhibits = shown(frame, study, tmp_path, ROLES)
    assert (
        not result.converged and exhibits["coefficients"].header[-1] == "All pairs (not converged)"
    )


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"models": ["all_pairs"]}, "needs a panel"),
        ({"models": ["tobbit"]}, "Did you mean 'tobit'"),
        ({"bootstrap": 50}, "panel models only"),
        ({"endogenous": ["log_spending"]}, "go together"),
        ({"endogenous": ["log_spending"], "lags": [1]}, "`lags` is for the panel models"),
        ({"endogenous": ["log_spending"], "purchase": ["log_spending"]}, "is endogenous"),
        ({"expenditure": "log_spend"}, "expenditure: .*Did you mean 'log_spending'"),
        ({"purchase": ["share"]}, "'share' is an outcome"),
        ({"selected": "seen", "models": ["tobit"]}, "cannot use `selected`"),
        ({"covariance": "classical", "cluster": "household"}, "are robust"),
    ],
)
def test_a_bad_section_is_refused_before_any_job(tmp_path, keys, message):
    study = {"method": "infrequent_purchase", "data": "d"} | STUDY | keys
    config = {"datasets": {"d": {"source": "synthetic:ecpf-clothing"}}, "studies": {"s": study}}
    (path := tmp_path / "config.yaml").write_text(yaml.safe_dump(config))
    with pytest.raises(hs.HearthstatError, match=message):
        load_config([path], ROOT / "workflow/schemas")
