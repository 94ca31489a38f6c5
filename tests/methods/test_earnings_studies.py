"""Earnings and pension studies, from a config section to exhibits."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import yaml

from hearthstat.errors import HearthstatError
from hearthstat.methods.datasets import Dataset, Provenance
from hearthstat.methods.earnings_process import exhibits as earnings_exhibits
from hearthstat.methods.pensions import exhibits as pension_exhibits
from hearthstat.methods.presentation import Labels
from hearthstat.methods.result import load_result
from hearthstat.reporting.exhibits import Table
from hearthstat.runner.loading import load_config
from hearthstat.synthetic.shiw import earnings_panel
from tests.methods.studies import fitter
from tests.workflow.running import ROOT

fit_earnings = fitter("earnings_process")
fit_pensions = fitter("pensions")

STUDY = {"earnings": "y", "age": "age", "models": ["ar1"]}
GROUPED = STUDY | {"split": "sector", "by": "education", "first_stage_by": "degree"}


def shiw(scale):
    survey = earnings_panel("shiw", 0, scale)
    steps = pd.DataFrame({"step": ["Rows read"], "dropped": 0, "remaining": len(survey.frame)})
    roles = {"id": "person", "time": "year"}
    provenance = Provenance("synthetic", "", [], ["Odd data."], steps, roles)
    return Dataset(survey.frame.eval("y = log(earnings)"), provenance, survey.truth)


def stored(result, folder):
    result.save(folder / "fit.json", folder / "estimates.csv", folder / "diagnostics.json")
    return load_result(folder / "fit.json")


def shown(module, result):
    exhibits = module.describe(result, Labels({})).exhibits
    for table in (exhibit for exhibit in exhibits if isinstance(exhibit, Table)):
        assert {len(row) for row in table.rows} <= {1, len(table.header)}
        assert not any("nan" in cell.split() for row in table.rows for cell in row)
    return {exhibit.name: exhibit for exhibit in exhibits}


@pytest.fixture(scope="module")
def large(tmp_path_factory):
    return stored(fit_earnings(shiw(30), GROUPED), tmp_path_factory.mktemp("large"))


def test_the_synthetic_panel_has_the_thesis_design():
    frame = shiw(1).frame
    assert list(frame.groupby(["sector", "education"]).size()) == [2106, 1223, 758, 1144]
    assert sorted(frame["year"].unique()) == [1989, 1991, 1993, 1995, 1998]
    assert frame["age"].agg(["min", "max"]).tolist() == [22, 60]
    assert frame.groupby("person").size().min() == 2


def test_a_study_recovers_the_synthetic_truth(large):
    known = large.estimates().dropna(subset="truth")
    assert len(known) == 4 * 4 + 6 * 11 and len(large.facts["cohorts"]) == 6
    # With alpha = 0.908 the errors of public graduates are not to be trusted, and the fit says so.
    assert "Normal intervals are then too narrow" in large.fits["ar1: public, graduates"].summary()
    known = known[known["model"] != "ar1: public, graduates"]
    assert ((known["estimate"] - known["truth"]).abs() < 4 * known["std_error"]).all()
    assert len(shown(earnings_exhibits, large)["group_tests"].rows) == 2


@pytest.mark.parametrize(
    "study",
    [
        STUDY | {"weighting": "optimal", "bands": 30, "controls": ["earnings"], "min_waves": 3},
        {"earnings": "y", "differences": True, "models": ["random_walk"], "by": "sector"},
    ],
)
def test_other_designs_have_exhibits_and_count_their_rows(study, tmp_path):
    result = stored(fit_earnings(shiw(1), study), tmp_path)
    model = study["models"][0]
    assert {model, "first_stage", "moments_by_age"} <= set(shown(earnings_exhibits, result))
    assert result.provenance.attrition["remaining"].iloc[-1] == result.fits[model].nobs


def test_pensions_take_each_profile_with_its_process_and_inherit_warnings(large, tmp_path):
    college, name = "public, graduates, college", "ar1: public, graduates"
    doubted = replace(large.fits[name], converged=False, warnings=["Doubtful."])
    study = {"earnings_process": "pay", "workers": 2000, "groups": {college: {"entry_age": 25}}}
    result = stored(
        fit_pensions(replace(large, fits=large.fits | {name: doubted}), study), tmp_path
    )
    group = result.frames["groups"].set_index("population").loc[college]
    assert (group["sector"], group["entry_age"]) == ("public", 25)
    assert group["alpha"] == doubted.params["alpha"]
    wages = result.frames["profiles"].query("population == @college and age == 25")["mean_wage"]
    logs = large.frames["profiles"].query("stratum == @college and age == 25")["estimate"]
    variance = group["var_permanent"] + group["var_initial"]
    assert wages.item() == pytest.approx(np.exp(logs.item() + variance / 2))
    assert result.provenance.kind == "synthetic" and not result.converged
    assert {"From study pay: Odd data.", f"From study pay: {name}: Doubtful."} <= {*result.warnings}
    assert "gaps" not in shown(pension_exhibits, result)


@pytest.mark.parametrize("changes", [{}, {"rules": {"retirement_age": 62}}])
def test_printed_figures_stand_beside_the_printed_inputs_only(changes, tmp_path):
    study = {"published": "borella-2001", "workers": 1000} | changes
    result = stored(fit_pensions(None, study), tmp_path)
    assert ("gaps" in shown(pension_exhibits, result)) == (not changes)
    assert ("printed" in result.estimates()) == (not changes)


def test_identical_workers_have_no_inequality(tmp_path):
    group = {"entry_age": 22, "process": {"var_permanent": 0}, "log_earnings": {"22": 3, "60": 4}}
    result = stored(fit_pensions(None, {"groups": {"A": group}, "workers": 50}), tmp_path)
    assert shown(pension_exhibits, result)["inequality"].data["estimate"].abs().max() < 1e-12


@pytest.mark.parametrize(
    ("pay", "pension", "message"),
    [
        ({"data": "waves"}, {}, "Add `id` to datasets.waves"),
        ({"by": "a", "split": "a"}, {}, "must name different columns"),
        ({"differences": True}, {}, "need the level of earnings by age"),
        ({}, {"model": "arma11"}, "study 'pay' does not fit the model arma11"),
        ({}, {"earnings_process": "pa"}, "Did you mean 'pay'"),
        ({}, {"published": "borella-2001"}, "say where the workers come from"),
        (
            {},
            {"scenarios": {"Late": {"retirement_age": 70}}},
            "scenarios.Late: `retirement_age` 70",
        ),
        ({}, {"scenarios": {"Baseline": {}}}, "Rename yours"),
    ],
)
def test_a_bad_section_is_refused_before_any_job(pay, pension, message, tmp_path):
    waves = {"source": "synthetic:shiw", "time": "year"}
    studies = {
        "pay": {"method": "earnings_process", "data": "panel"} | STUDY | pay,
        "pension": {"method": "pensions", "earnings_process": "pay"} | pension,
    }
    config = {"datasets": {"waves": waves, "panel": waves | {"id": "person"}}, "studies": studies}
    (tmp_path / "my.yaml").write_text(yaml.safe_dump(config))
    with pytest.raises(HearthstatError, match=message):
        load_config([tmp_path / "my.yaml"], ROOT / "workflow/schemas")
