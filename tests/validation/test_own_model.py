"""A study's own check: resamples of households, and series drawn from its fit."""

import numpy as np
import pandas as pd
import pytest

from hearthstat.methods.datasets import Dataset, Provenance
from hearthstat.methods.series.build import build_series
from hearthstat.synthetic import (
    epf_tax,
    small_demand,
    small_earnings,
    small_panels,
    small_selection,
)
from hearthstat.synthetic.small_series import IndexModel, MAModel
from hearthstat.validation.outcomes import replicate
from hearthstat.validation.quantities import quantities
from hearthstat.validation.redrawing import on_own_model
from hearthstat.validation.resampling import DRAW, on_resamples, resampled
from hearthstat.validation.summary import summarise
from tests.methods.studies import fitter, request, section

PANEL, DRAWS = {"id": "id", "time": "year"}, 25
STEPS = pd.DataFrame({"step": ["Rows read"], "dropped": [0], "remaining": [0]})


def dataset(frame, **roles):
    return Dataset(frame, Provenance("real", "a test", attrition=STEPS, roles=roles))


def test_clusters_are_drawn_whole_and_within_their_strata():
    frame = pd.DataFrame({"area": np.arange(60) // 3, "member": np.arange(60) % 3})
    draw = resampled(
        frame.eval("region = area // 15"), ["area"], "region", np.random.default_rng(0)
    )
    clusters = draw.groupby(DRAW)
    assert (
        set(clusters["member"].agg(tuple)) == {(0, 1, 2)} and clusters["area"].nunique().max() == 1
    )
    assert clusters["region"].first().value_counts().to_dict() == {0: 15, 1: 5}
    assert draw["area"].nunique() < 20


def households(method):
    if method == "earnings_process":
        study = {"earnings": "y", "age": "age", "models": ["permanent_transitory"], "bands": 20}
        return dataset(small_earnings.panel("permanent_transitory", 400), **PANEL), study
    if method == "infrequent_purchase":
        frame = small_selection.cross_section(900, 0, cluster_size=6).assign(
            area=np.arange(900) // 6
        )
        study = {"outcome": "tobit", "regressors": ["x"], "models": ["tobit"], "cluster": "area"}
        return dataset(frame), study
    if method == "quaids":
        study = {k: v for k, v in small_demand.MODEL.items() if k != "alpha0"}
        frame = small_demand.survey(0, 1200, common=12).eval("market = id // 12")
        return dataset(frame), study | {"unit_values_by": ["market"]}
    if method == "frisch":
        study = {k: v for k, v in small_panels.MODEL.items() if k not in PANEL}
        return dataset(small_panels.family_panel(0, 400), **PANEL), study | {"goods": ["plain"]}
    frame = epf_tax.stratified(epf_tax.population(0, 3000), 1000, np.random.default_rng(0))
    study = {"inputs": ["relation"], "strata": "stratum", "accounts": [3]}
    return dataset(frame, weight="weight"), study


def assert_spread_matches(once, own):
    """The spread of 25 draws is itself uncertain by a seventh."""
    evidence = summarise(replicate(once, range(DRAWS)))
    assert evidence.failures.empty
    rows = evidence.estimates.join(quantities(own).drop(columns="truth"), ["model", "term"])
    assert np.allclose(rows["truth"], rows["estimate"])
    assert 0.65 < (rows["rmse"] / rows["std_error"]).median() < 1.4
    return evidence


@pytest.mark.parametrize(
    "method", ["earnings_process", "infrequent_purchase", "quaids", "frisch", "tax_reform"]
)
def test_resamples_spread_as_the_standard_errors_say(method):
    data, study = households(method)
    study["method"], before = method, data.frame.copy()
    assert_spread_matches(on_resamples(data, section(method, study)), fitter(method)(data, study))
    assert data.frame.equals(before)


@pytest.mark.parametrize("method", ["ma_system", "dynamic_index"])
def test_series_drawn_from_a_fit_spread_as_its_standard_errors_say(method):
    study = {"method": method, "detrend": {"degree": 2}, "scale": 10, "starts": 1}
    if method == "ma_system":
        frame = MAModel({"a": {"a": [1, 0.5]}}, {"a": 1.0}, {}).draw(200, 0).droplevel(1, axis=1)
        study |= {"choices": ["a"], "orders": [0, 1, 3]}
    else:
        frame = IndexModel(list("abc"), np.ones((3, 1, 1)), [[0.6]], 0.6).draw(200, 0)
        study |= {"variables": list("abc"), "difference": ["a"], "factor_order": 1, "horizon": 2}
    frame = frame.assign(a=frame["a"].cumsum(), year=1800 + frame.index).drop(index=[50, 51])
    series = build_series(dataset(frame, time="year"), request(method, study))
    own = fitter(method)(series, study)
    tests = assert_spread_matches(on_own_model(series, section(method, study)), own).tests
    if method == "ma_system":
        assert own.facts["preferred"] == "MA(1)"
        rates = tests.groupby("kind")["rejections"]
        assert rates.min()["power"] > 0.9 and rates.max()["size"] < 0.25
    drawn = fitter(method)(series, study | {"bootstrap": DRAWS})
    assert 0.65 < (drawn.estimates()["std_error"] / own.estimates()["std_error"]).median() < 1.4
    assert not drawn.estimates()["std_error"].equals(own.estimates()["std_error"])
