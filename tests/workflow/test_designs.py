"""Designs that a data set declares, from a config alone."""

import json

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import hearthstat as hs
from hearthstat.cli import SCHEMAS
from hearthstat.data.joining import assemble
from hearthstat.methods.datasets import Dataset, Provenance
from hearthstat.methods.presentation import draw_study
from hearthstat.methods.registry import find_method
from hearthstat.methods.result import load_result
from hearthstat.methods.series.build import build_series
from hearthstat.runner.loading import load_config
from hearthstat.synthetic import small_towns
from tests.workflow.running import ROOT, planned, snakemake, table

TOWNS = small_towns.survey(np.random.default_rng(0), drawn=6)
SIGNS = np.random.default_rng(1).choice([0.5, 1.5], (60, 24))[TOWNS["town"]]
TOWNS = TOWNS.join(pd.DataFrame(SIGNS).mul(TOWNS["weight"], axis=0).add_prefix("r"))
TOWNS = TOWNS.assign(household=TOWNS["id"], age=40, labour_income=TOWNS["income"], female=0)
TOWNS["kids"] = 1 * (TOWNS["visit"] > TOWNS["id"] % 4)
NOISE = np.random.default_rng(2).normal(0, 0.3, (2, len(TOWNS)))
STACKED = pd.concat(TOWNS.assign(m=m, x=TOWNS["x"] + own) for m, own in enumerate(NOISE))
STRATIFIED = {"weight": "weight", "strata": "stratum", "cluster": "town", "fpc": "towns"}
REPLICATED = {"weight": "weight", "replicate_weights": "r0-r23", "replicate_type": "fay"}
TOBIT = {
    "method": "infrequent_purchase",
    "outcome": "censored",
    "regressors": ["x"],
    "models": ["tobit"],
}
STUDIES = [
    TOBIT,
    {"method": "describe", "variables": ["income"], "shares": ["d"], "by": "born"},
    {"method": "quaids", "shares": ["a", "b"], "expenditure": "spent", "demographics": ["z"]},
    {"method": "earnings_process", "earnings": "u", "models": ["permanent_transitory"]},
    {"method": "partial_insurance", "income": "u", "varying": False, "moving_average": False},
    {"method": "frisch", "goods": ["q"], "births": {"count": "kids"}, "leads": 0, "lags": 0},
]


def configured(folder, frame, dataset, study):
    frame.to_parquet(folder / "a.parquet")
    config = {
        "datasets": {"d": {"source": "a.parquet"} | dataset},
        "studies": {"s": study | {"data": "d"}},
    }
    (folder / "config.yaml").write_text(json.dumps(config))
    return folder / "config.yaml"


def cleaned(config, name):
    raw = assemble(config.reading_plan(name))
    return Dataset(raw.frame, Provenance("synthetic", "")).cleaned(config.datasets[name])


def fitted(folder, frame, dataset, study):
    config = load_config([configured(folder, frame, dataset, study)], SCHEMAS)
    method, data = find_method(study["method"]), cleaned(config, "d")
    method.check_data(data, config.settings("s"))
    method.fit(data, config.settings("s")).save(
        *(folder / n for n in ("fit.json", "e.csv", "d.json"))
    )
    return load_result(folder / "fit.json"), config


def test_replicate_weights_run_in_chunks_and_imputations_are_pooled(tmp_path):
    keys = REPLICATED | {"implicate": "m"}
    config = configured(tmp_path, STACKED, keys, TOBIT)
    output = snakemake(tmp_path, "results/studies/s/section.json", "--configfile", config)
    assert output.count("rule replicate_chunk:") == 2 and planned(output)
    fit = hs.tobit("censored ~ x", STACKED, design=hs.Design(**keys))
    stored = next(iter(hs.read_results(tmp_path / "results/studies/s").values()))
    assert_allclose(stored.table(), fit.table(), 1e-5)
    each = [
        rows.assign(weight=rows[f"r{k}"]) for _, rows in STACKED.groupby("m") for k in range(24)
    ]
    effects = [hs.tobit("censored ~ x", rows, weight="weight").marginal_effects() for rows in each]
    effects = np.reshape([own.loc["x", "estimate"] for own in effects], (2, 24))
    whole = np.array([own.marginal_effects().loc["x", "estimate"] for own in fit._imputations])
    variance = ((effects.T - whole) ** 2).mean() * 4 + 1.5 * whole.var(ddof=1)
    found = table(tmp_path, "s", "tables/marginal_effects").query("term == 'x'")
    assert np.isclose(found["std_error"], np.sqrt(variance), 1e-5).any()
    note = (tmp_path / "results/studies/s/tables/marginal_effects.tex").read_text()
    assert "24 Fay replicates, Rubin" in note


@pytest.mark.parametrize("study", STUDIES, ids=lambda study: study["method"])
def test_every_study_takes_the_data_sets_design(tmp_path, study):
    roles = {"id": "id", "time": "year", "keep": "town % 7 > 0"}
    plain, _ = fitted(tmp_path, TOWNS, roles | {"weight": "weight"}, study)
    halved = TOWNS.assign(towns=12)
    wide, half = (
        fitted(tmp_path, own, roles | STRATIFIED, study)[0]
        for own in (TOWNS.assign(towns=1e9), halved)
    )
    for name, fit in wide.fits.items():
        assert_allclose(fit.params, plain.fits[name].params, 1e-7)
        assert_allclose(2 * half.fits[name].cov, fit.cov, 1e-5, 1e-12)
    few = REPLICATED | {"replicate_weights": "r0-r3", "implicate": "m"}
    result, config = fitted(tmp_path, STACKED, roles | few, study)
    assert all((fit.degrees_of_freedom <= 3).all() for fit in result.fits.values())
    draw_study(result, config.presentation("s"), tmp_path)
    notes = [own["note"] for own in json.loads((tmp_path / "section.json").read_text())["exhibits"]]
    assert any("Design: weights weight, 4 Fay replicates" in note for note in notes)


@pytest.mark.parametrize("keys", [{"weight": "weight"}, STRATIFIED, REPLICATED])
def test_keep_gives_a_tax_total_the_error_of_a_subpopulation(tmp_path, keys):
    homes, term = TOWNS[TOWNS["visit"] == 0], "totals.change.revenue"
    study = {"method": "tax_reform", "inputs": ["female"]}
    result, _ = fitted(tmp_path, homes, keys | {"keep": "x > 0.5"}, study)
    outside = homes.assign(labour_income=homes["labour_income"] * (homes["x"] > 0.5))
    expected = hs.tax_reform(
        outside[["household", "age", "labour_income", "female", *hs.Design(**keys)._columns]],
        design=hs.Design(**keys),
    )
    assert_allclose(
        next(iter(result.fits.values())).std_errors[term], expected.std_errors[term], 1e-6
    )


def test_a_cohort_study_hands_its_covariances_to_the_model(tmp_path):
    data = small_towns.survey(np.random.default_rng(0), drawn=40, entries=20)
    cohorts = {"birth_year": "born", "bands": [[1950, 1950], [1960, 1960]]}
    study = {
        "method": "ma_system",
        "cohorts": cohorts,
        "incomes": ["u"],
        "orders": [0],
        "starts": 1,
    }
    config = load_config(
        [configured(tmp_path, data, STRATIFIED | {"time": "year"}, study)], SCHEMAS
    )
    method, section = find_method("ma_system"), config.settings("s")
    series = build_series(cleaned(config, "d"), method.options(section).request())
    assert method.fit(series, section).fits["MA(0), corrected"]._system.changes.reach == 2


def test_ines_gini_and_poverty_rate(surveys, tmp_path):
    config = load_config([ROOT / "config/examples/ecv-poverty.yaml"], SCHEMAS)
    fit = (
        find_method("describe")
        .fit(cleaned(config, "ecv"), config.settings("poverty"))
        .fits["Amounts"]
    )
    published = {"gini.income.2017": 34.1, "gini.income.2018": 33.2}
    published |= {"poverty.income.2017": 21.6, "poverty.income.2018": 21.5}
    assert (100 * fit.params[list(published)]).round(1).to_dict() == published
    assert "clusters section" in fit.summary() and fit.degrees_of_freedom.max() < 5000
