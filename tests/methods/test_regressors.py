"""Categories and terms from a config, for every method that has regressors."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import hearthstat as hs
from hearthstat.data.regressors import Terms
from hearthstat.methods.datasets import Dataset, Provenance
from hearthstat.methods.presentation import Labels
from hearthstat.methods.registry import find_method
from hearthstat.methods.result import load_result
from hearthstat.models.demand.system import DemandSystem
from tests.estimators import survey
from tests.methods.studies import fitter

DATA = survey().eval("two = 1.0 * (code == 2)\nthree = 1.0 * (code == 3)\nsquare = hours ** 2")
# By method: the key of its regressors, and its other keys.
STUDIES = {
    "infrequent_purchase": ("regressors", {"outcome": "y", "models": ["tobit"]}),
    "quaids": ("demographics", {"shares": ["a", "b"], "expenditure": "spent"}),
    "frisch": ("controls", {"goods": ["q"], "births": {"count": "kids"}, "leads": 0, "lags": 1}),
    "earnings_process": (
        "controls",
        {"earnings": "q", "age": "age", "models": ["permanent_transitory"]},
    ),
}


def stored(method, terms, folder, **more):
    data = Dataset(DATA, Provenance("synthetic", "", roles={"id": "id", "time": "year"}))
    key, study = STUDIES[method]
    result = fitter(method)(data, study | {key: terms} | more)
    result.save(*(folder / name for name in ("fit.json", "estimates.csv", "diagnostics.json")))
    return load_result(folder / "fit.json")


@pytest.mark.parametrize("method", STUDIES)
def test_codes_and_terms_give_the_fit_of_columns_made_by_hand(method, tmp_path):
    expected = stored(method, ["two", "three", "square"], tmp_path).estimates()
    result = stored(method, ["code", "hours^2"], tmp_path, categorical=["code"])
    numbers = ["estimate", "std_error"]
    assert_allclose(result.estimates()[numbers], expected[numbers], rtol=1e-6)
    section = find_method(method).describe(result, Labels({"code": "region"}))
    tables = [exhibit for exhibit in section.exhibits if hasattr(exhibit, "rows")]
    assert any(row[0] == "Region: 3" for table in tables for row in table.rows)
    for name, fit in hs.read_results(tmp_path).items():
        assert fit.params.equals(result.fits[name].params)


def test_a_coded_category_has_the_effects_of_changing_the_code(tmp_path):
    result = stored("infrequent_purchase", ["code", "x"], tmp_path, categorical=["code"])
    fit = hs.tobit("y ~ two + three + x", DATA)
    base, *others = (fit.predict(DATA.assign(two=k == 2, three=k == 3)).mean() for k in (1, 2, 3))
    assert_allclose(result.frames["marginal_effects"]["estimate"][:2], np.array(others) - base)


def test_a_stored_demand_system_makes_its_regressors_for_new_rows(tmp_path):
    terms = ["C(code)", "bs(hours, df=4)", "center(x)"]
    (record,) = stored("quaids", terms, tmp_path).facts["systems"].values()
    fit = hs.quaids(DATA, shares=["a", "b"], expenditure="spent", demographics=terms)
    rows = DATA[DATA.code == 3].head()
    assert_allclose(DemandSystem.from_record(record).shares(rows), fit.predict().loc[rows.index])


@pytest.mark.parametrize(
    "term",
    [
        "I(open('{path}', 'w'))",
        "I(x.to_csv('{path}'))",
        "np.save('{path}', x)",
        "I(__import__('pathlib').Path('{path}').touch())",
        "{{open('{path}', 'w')}}",
        "C(x, levels=[open('{path}', 'w')])",
        "I((lambda: x)())",
        "I(x.__class__)",
    ],
)
def test_a_list_of_regressors_runs_no_code(term, tmp_path):
    with pytest.raises(hs.HearthstatError, match=r"not allowed|neither a column nor a term"):
        Terms.listed([term.format(path=tmp_path / "made")], ["x"]).design(pd.DataFrame({"x": [1]}))
    assert not list(tmp_path.iterdir())
