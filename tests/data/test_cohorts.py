import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal

import hearthstat as hs

BANDS = [(1940, 1944), (1945, 1949)]


def survey(seed=0, rows=1500):
    rng = np.random.default_rng(seed)
    frame = pd.DataFrame(
        {
            "year": rng.choice([1980, 1981, 1982, 1984, 1985], rows),
            "born": rng.integers(1938, 1951, rows),
            "x": rng.normal(size=rows),
            "size": rng.normal(size=rows),
            "w": rng.integers(1, 5, rows),
            "sex": rng.choice(["f", "m"], rows),
        }
    )
    frame["y"] = (frame["x"] + frame["size"] + rng.normal(size=rows)).mask(rng.random(rows) < 0.3)
    return frame


def group(frame, **options):
    return hs.cohorts(frame, "year", "born", **{"bands": BANDS, "variables": ["x", "y"]} | options)


def cell(frame):
    return frame.query("year == 1981 and 1940 <= born <= 1944")


def test_means_counts_and_covariances_equal_pandas():
    frame = survey()
    cells, rows, key = group(frame, pooled=False), cell(frame)[["x", "y"]], ("1940-1944", 1981)
    assert_allclose(cells.means.loc[key], rows.mean())
    assert_allclose(cells.counts.loc[key], rows.count())
    assert_allclose(np.diag(cells.sampling_cov.loc[key]), rows.var() / rows.count())
    complete = group(frame.dropna(), pooled=False).sampling_cov.loc[key]
    assert_allclose(complete, rows.dropna().cov() / len(rows.dropna()))


def test_a_weighted_mean_has_the_linearised_variance():
    frame = survey()
    cells, rows = group(frame, weight="w", pooled=False), cell(frame)
    assert cells.means.loc[("1940-1944", 1981), "x"] == pytest.approx(
        np.average(rows["x"], weights=rows["w"])
    )
    share = (rows["w"] / rows["w"].sum()).to_numpy()
    centring = np.diag(share) @ (np.eye(len(share)) - share)
    # Scaled so that it is unbiased for independent values of one variance.
    variance = ((centring @ rows["x"]) ** 2).sum() * (share @ share) / (centring**2).sum()
    assert cells.sampling_cov.loc[("1940-1944", 1981, "x"), "x"] == pytest.approx(variance)


def test_the_pooled_variance_is_that_of_a_one_way_anova():
    frame = survey()
    within = smf.ols("x ~ C(year)", frame.query("1940 <= born <= 1944")).fit().scale
    ours = group(frame).sampling_cov.loc[("1940-1944", 1981, "x"), "x"]
    assert ours == pytest.approx(within / len(cell(frame)))


@pytest.mark.parametrize("pooled", [True, False])
def test_sampling_covariances_match_the_spread_of_repeated_samples(pooled):
    rng, waves, size = np.random.default_rng(1), 20_000, 12
    frame = pd.DataFrame({"year": np.repeat(range(waves), size), "born": 1940})
    frame["x"], frame["w"] = rng.normal(size=len(frame)), rng.uniform(0.5, 3, len(frame))
    frame["y"] = (frame["x"] + rng.normal(size=len(frame))).where(frame.index % size < 5)
    cells = group(frame, bands=BANDS[:1], weight="w", pooled=pooled)
    # A variance from 20,000 draws has a relative error of 1%, and this covariance one of 2%.
    assert_allclose(cells.sampling_cov.groupby("variable").mean(), cells.means.cov(), rtol=0.06)


def test_detrending_equals_weighted_least_squares_by_cohort():
    frame = survey().assign(quarter=lambda d: d.index % 4 + 1)
    frame["age"] = frame["year"] + (frame["quarter"] - 1) / 4 - frame["born"] - 40
    frame["year"] = frame["year"].astype(str) + "Q" + frame["quarter"].astype(str)
    cells = group(frame, weight="w", age_degree=2, seasons=True, controls={"y": ["size"]})
    rows = frame.query("1945 <= born <= 1949")
    for name, extra in [("x", ""), ("y", "+ size")]:
        own = rows.dropna(subset=name)
        fit = smf.wls(f"{name} ~ age + I(age**2) + C(quarter) {extra}", own, weights=own["w"]).fit()
        expected = (fit.resid * own["w"]).groupby(own["year"]).sum() / own.groupby("year")[
            "w"
        ].sum()
        assert_allclose(cells.series[name, "1945-1949"].dropna(), expected, atol=1e-10)


def test_a_collinear_control_is_named():
    cells = group(survey().assign(one=0.1), controls=["one"])
    assert {w.terms for w in cells.warnings if w.code == "collinear"} == {("one",)}


def test_years_without_a_survey_and_small_cells_are_missing():
    frame = survey()
    cells = group(frame.drop(cell(frame).index[4:]), min_cell_size=5)
    assert list(cells.series.index) == list(range(1980, 1986))
    assert list(cells.series["x", "1940-1944"].isna()) == [False, True, False, True, False, False]
    assert list(cells.counts.loc["1940-1944", "x"][[1981, 1983]]) == [4, 0]
    assert any("x is missing in 1 of 5 cells" in warning for warning in cells.warnings)


def test_volatility_skips_gaps_and_can_be_negative():
    frame = pd.DataFrame(
        {"year": np.repeat([1, 2, 3, 5], 2), "born": 1940, "x": [0, 2, 1, 3, 0, 2.0, 50, 52]}
    )
    row = group(frame, bands=BANDS[:1], variables=["x"]).volatility().iloc[0]
    assert (row["changes"], row["total_variance"], row["net_variance"]) == (2, 2, 0)
    frame.loc[[0, 2, 4], "x"] -= 2
    assert group(frame, bands=BANDS[:1], variables=["x"]).volatility()["net_variance"][0] < 0


def test_every_dropped_row_is_counted():
    frame = survey()
    frame.loc[:9, "born"], frame.loc[10:14, "w"] = np.nan, 0
    cells = group(frame, weight="w")
    dropped = cells.attrition.set_index("step")["dropped"]
    assert dropped[["Missing born", "Zero weight"]].tolist() == [10, 5]
    assert cells.attrition["remaining"].iloc[-1] == cells.counts["x"].sum()
    assert cells.attrition["dropped"].sum() + cells.counts["x"].sum() == len(frame)


def test_crossing_with_a_group_equals_splitting_the_sample():
    frame = survey()
    women = group(frame.query("sex == 'f'"), age_degree=1).means.loc["1945-1949"]
    assert_frame_equal(group(frame, by="sex", age_degree=1).means.loc["1945-1949 f"], women)


def test_step_gives_a_biennial_survey_its_own_grid():
    frame = survey().query("year % 2 == 0")
    assert "set `step`" in group(frame).warnings[-1]
    assert list(group(frame, step=2).series.index) == [1980, 1982, 1984]


@given(st.integers(0, 999), st.booleans())
def test_integer_weights_are_repeated_rows(seed, pooled):
    frame, options = survey(seed, 400), {"age_degree": 2, "controls": ["size"], "pooled": pooled}
    weighted = group(frame, weight="w", frequency_weights=True, **options)
    repeated = group(frame.loc[frame.index.repeat(frame["w"])], **options)
    for part in ("means", "counts", "sampling_cov"):
        assert_allclose(getattr(weighted, part), getattr(repeated, part), atol=1e-10)


@given(st.integers(0, 999), st.floats(1e-3, 1e6), st.floats(1e-3, 1e6))
def test_row_order_and_units_change_nothing(seed, unit, weight_unit):
    frame, options = survey(seed, 400), {"weight": "w", "age_degree": 2, "controls": ["size"]}
    other = frame.sample(frac=1, random_state=seed)
    other[["x", "y", "size", "w"]] *= np.array([unit, unit, weight_unit, weight_unit])
    before, after = group(frame, **options), group(other, **options)
    assert_allclose(after.means / unit, before.means, atol=1e-9)
    assert_allclose(after.sampling_cov / unit**2, before.sampling_cov, rtol=1e-8)


@pytest.mark.parametrize(
    ("change", "options", "message"),
    [
        ({}, {"bands": [(1940, 1944), (1900, 1904)]}, "cohort 1900-1904 is empty.*1938 to 1950"),
        ({}, {"bands": [(1900, 1904)]}, "cohort 1900-1904 is empty"),
        ({}, {"bands": [(1940, 1945), (1945, 1949)]}, "overlap"),
        ({}, {"bands": [1940, 1945]}, "first and last birth years"),
        ({}, {"min_cell_size": 999}, "is empty for 'x'.*`min_cell_size` is 999"),
        ({}, {"variables": ["sizes"]}, "no column 'sizes'. Did you mean 'size'"),
        ({}, {"variables": ["sex"]}, "column 'sex' holds text"),
        ({}, {"seasons": True}, "needs quarterly or monthly"),
        ({}, {"step": 2}, "not a multiple of `step`"),
        ({"w": -1}, {"weight": "w"}, "negative values"),
        ({"year": 1980.3}, {}, "'1980.3', which is not a whole number"),
    ],
)
def test_bad_input_is_refused(change, options, message):
    with pytest.raises(hs.HearthstatError, match=message):
        group(survey().assign(**change), **options)


def test_groups_with_long_codes_stay_apart():
    frame = survey()
    coded = frame.assign(town=1_000_001 + pd.factorize(frame["sex"], sort=True)[0])
    by_code, by_word = group(coded, by="town"), group(frame, by="sex")
    assert by_code.definitions.index[1].endswith(" 1000002")
    assert_allclose(by_code.means, by_word.means)


def test_one_control_may_be_given_by_its_name_alone():
    assert_allclose(
        group(survey(), controls="size").means, group(survey(), controls=["size"]).means
    )
