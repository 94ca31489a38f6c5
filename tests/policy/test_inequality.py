import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import hearthstat as hs
from hearthstat.models.distribution import inequality

DECILES = np.arange(1, 10) / 10


def test_ilocos_matches_r(reference):
    """R ineq 0.2-13 and laeken 0.5.2."""
    data = pd.read_csv(reference / "gini_ilocos" / "data.csv")
    income, weight, size = data["AP.income"], data["AP.weight"], data["AP.family.size"]
    assert hs.gini(data["income"]) == pytest.approx(0.426950770210349, rel=1e-10)
    assert hs.gini(income, weight) == pytest.approx(0.475682941063974, rel=1e-10)
    assert hs.gini(income / size, weight * size) == pytest.approx(0.48303836497014, rel=1e-10)
    np.testing.assert_allclose(
        hs.lorenz(income, weight, at=[0.1, 0.3, 0.5, 0.7, 0.9]),
        [0.01745937360159, 0.08615402679871, 0.19569996397588, 0.35562210338782, 0.62296870635397],
        rtol=1e-10,
    )


def sample(seed):
    """Values and ranks with ties, and weights with zeros."""
    rng = np.random.default_rng(seed)
    return rng.integers(1, 30, 40) * 1.5, rng.integers(0, 9, 40), rng.integers(0, 4, 40)


def measures(values, ranking, weights):
    return np.r_[
        hs.gini(values, weights),
        hs.lorenz(values, weights),
        inequality.concentration_index(values, ranking, weights),
        inequality.concentration_curve(values, ranking, weights),
        inequality.coefficient_of_variation(values, weights),
        inequality.sd_of_logs(values, weights),
        inequality.quantiles(values, [0, *DECILES, 1], weights)
        / np.average(values, weights=weights),
    ]


@given(st.integers(0, 10**6))
def test_order_units_and_repeated_rows_change_nothing(seed):
    values, ranking, weights = sample(seed)
    expected = measures(values, ranking, weights)
    repeated = measures(values.repeat(weights), ranking.repeat(weights), None)
    np.testing.assert_allclose(repeated, expected, atol=1e-12)
    rescaled = measures(7 * values[::-1], ranking[::-1], weights[::-1] / 3)
    np.testing.assert_allclose(rescaled, expected, atol=1e-12)
    np.testing.assert_array_equal(
        inequality.quantile_groups(values, 5, weights).repeat(weights),
        inequality.quantile_groups(values.repeat(weights), 5),
    )


@given(st.integers(0, 10**6))
def test_indexes_equal_their_sums_over_pairs(seed):
    values, ranking, weights = sample(seed)
    pairs = np.outer(weights, weights) / (2 * weights.sum() * (weights @ values))
    gaps = values[:, None] - values
    assert hs.gini(values, weights) == pytest.approx((pairs * np.abs(gaps)).sum())
    assert inequality.concentration_index(values, ranking, weights) == pytest.approx(
        (pairs * gaps * np.sign(ranking[:, None] - ranking)).sum()
    )


def test_quantiles_and_groups():
    values = np.random.default_rng(0).normal(size=50)
    np.testing.assert_allclose(
        inequality.quantiles(values, [0.1, 0.25, 0.5]),
        np.quantile(values, [0.1, 0.25, 0.5], method="averaged_inverted_cdf"),
    )
    assert list(inequality.quantile_groups(values)[values.argsort()]) == sorted([*range(1, 11)] * 5)


def test_the_generalised_curve_ends_at_the_mean():
    assert list(hs.lorenz([1, 3], at=[0.5, 1], generalised=True)) == [0.5, 2]


@pytest.mark.parametrize(
    ("values", "weights", "message"),
    [
        ([1, None], None, "`values` has 1 missing"),
        (["a", "b"], None, "one column of numbers"),
        ([], None, "is empty"),
        ([1, 2], [1], "`weights` has 1 entries and `values` has 2"),
        ([1, 2], [1, -1], "zero or more"),
        ([1, -2], None, "needs a positive one"),
    ],
)
def test_bad_input_is_named(values, weights, message):
    with pytest.raises(hs.HearthstatError, match=message):
        hs.gini(values, weights)
