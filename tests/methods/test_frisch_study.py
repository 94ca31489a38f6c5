import numpy as np
import pytest
import yaml
from scipy.stats import chi2

from hearthstat import HearthstatError
from hearthstat.data.sample import Attrition
from hearthstat.methods.datasets import Dataset, Provenance
from hearthstat.methods.frisch.exhibits import describe
from hearthstat.methods.presentation import Labels
from hearthstat.methods.result import load_result
from hearthstat.reporting.exhibits import INDENT, Table
from hearthstat.runner.loading import check_columns, load_config
from hearthstat.synthetic.catalogue import simulate
from tests.methods.studies import fitter
from tests.workflow.running import ROOT

fit_study = fitter("frisch")

ROLES = {"id": "household", "time": "year", "quarter": "quarter"}
STUDY = {"goods": ["food"], "births": {"counts_by_age": ["children_aged_0", "children_aged_1"]}}


@pytest.fixture(scope="module")
def data():
    survey = simulate("ecpf-births", 0)
    steps = Attrition(len(survey.frame), "Rows read").attrition
    return Dataset(
        survey.frame, Provenance("synthetic", "", attrition=steps, roles=ROLES), survey.truth
    )


def stored(result, folder):
    result.save(folder / "fit.json", folder / "estimates.csv", folder / "diagnostics.json")
    return load_result(folder / "fit.json")


def exhibits(result):
    found = {exhibit.name: exhibit for exhibit in describe(result, Labels({})).exhibits}
    for table in (exhibit for exhibit in found.values() if isinstance(exhibit, Table)):
        assert {len(row) for row in table.rows} <= {1, len(table.header)}
    return found


def test_the_survey_has_the_theses_size(data):
    frame = data.frame
    assert frame.groupby("household").size().value_counts().to_dict() == {8: 5704}
    assert data.truth["frisch"]["coefficients"]["good"].nunique() == 12
    zeros = (frame[["food", "tobacco", "entertainment"]] == 0).mean()
    assert list(zeros) == pytest.approx([0, 0.42, 0.45], abs=0.03)


def test_a_full_study_recovers_the_truth_and_shows_it(data, tmp_path):
    prices = {name[6:]: name for name in data.frame if name.startswith("price_")}
    study = STUDY | {
        "goods": list(prices),
        "prices": prices,
        "interest_rate": "real_rate",
        "controls": ["older_children", "other_earners"],
        "seasons": True,
        "endogenous": ["wife_works"],
        "gmm_instruments": {"wife_works": [2, 3]},
        "collapse": True,
        "censored": {"tobacco": "double_hurdle", "entertainment": "p_tobit"},
        "reference": 0,
        "variants": {"work": {"goods": ["food"], "interactions": {"wife_works": "all"}}},
        "mother": {"status": "wife_status"},
        "profiles": {"birth_year": "born_head", "bands": [[1950, 1954]], "variables": ["income"]},
    }
    result = stored(fit_study(data, study), tmp_path)
    for name, terms in result.estimates().groupby("model"):
        error = (terms["estimate"] - terms["truth"]).to_numpy()
        distance = error @ np.linalg.solve(result.fits[name].cov, error)
        assert 0.001 < chi2.sf(distance, len(error)) < 0.999
    path = result.frames["event_path"].set_index(["good", "offset"])["truth"]
    assert list(path["food"][[-3, 0, 1]]) == pytest.approx([-272.674, 0, 147.935])
    assert 350 < result.frames["births"].query("timing == 'during'")["deliveries"].sum() < 500
    assert result.provenance.attrition["remaining"].tolist() == [45_632, 39_928]
    cell = result.frames["profiles"].set_index("year").loc[1990]
    people = data.frame.query("year == 1990 and 1950 <= born_head <= 1954")
    assert (cell["age"], cell["mean"]) == pytest.approx((38, people["income"].mean()))
    shown = exhibits(result)
    assert {"transitions", "life_cycle", "elasticities", "coefficients_work"} <= set(shown)
    assert shown["birth_effects"].rows[1][:3] == [f"{INDENT}Truth", "56", "89"]


def test_the_smallest_study_has_its_exhibits(data, tmp_path):
    result = stored(fit_study(data, STUDY | {"leads": 0, "lags": 0}), tmp_path)
    names = ["births", "event_paths", "birth_effects", "joint_tests", "specification_tests"]
    assert list(exhibits(result)) == ["descriptives", *names]


@pytest.mark.parametrize(
    ("changes", "roles", "message"),
    [
        ({}, {"time": "year"}, "Add `id` to datasets.panel"),
        ({"reference": 4}, ROLES, "`reference` must be from -3 to 3"),
        ({"censored": {"fod": "p_tobit"}}, ROLES, "censored: .*Did you mean 'food'"),
        ({"variants": {"baseline": {}}}, ROLES, "the study's own model"),
        ({"variants": {"v": {"interactions": {"x": "all"}}}}, ROLES, "variants.v: interactions"),
        ({"variants": {"v": {"controls": ["L1.incme"]}}}, ROLES, "v.controls: .*mean 'income'"),
        ({"gmm_instruments": {"income": [2, "all"]}}, ROLES, "income: last lag"),
    ],
)
def test_a_bad_config_is_refused_before_any_job(tmp_path, changes, roles, message):
    config = {
        "datasets": {"panel": {"source": "synthetic:ecpf-births", **roles}},
        "studies": {"births": {"method": "frisch", "data": "panel", **STUDY, **changes}},
    }
    (path := tmp_path / "config.yaml").write_text(yaml.safe_dump(config))
    with pytest.raises(HearthstatError, match=message):
        check_columns(load_config([path], ROOT / "workflow/schemas"))
