import numpy as np
import pandas as pd
from numpy.testing import assert_allclose
from statsmodels.stats.weightstats import DescrStatsW

from hearthstat.data.descriptives import descriptives


def test_weighted_moments_of_a_group_match_statsmodels():
    rng = np.random.default_rng(0)
    x, weights, member = rng.poisson(1, 50).astype(float), rng.random(50), rng.random(50) < 0.6
    x[:5], weights[5:8] = np.nan, [0, 0, np.nan]
    found = descriptives(pd.DataFrame({"x": x}), weights, {"Some": member}).set_index("group")
    x, weights = (values[8:][member[8:]] for values in (x, weights))
    peer = DescrStatsW(x, weights / weights.mean(), ddof=1)
    expected = [len(x), peer.mean, peer.std, weights[x == 0].sum() / weights.sum()]
    assert_allclose(found.loc["Some", "observations":].astype(float), expected)
    assert found.loc["All", "observations"] == 42


def test_categories_become_shares_and_an_empty_group_has_no_mean():
    table = pd.DataFrame({"region": pd.Categorical([1, 1, 2, None], [1, 2, 3])})
    found = descriptives(table[["region", "region"]], np.ones(4), {"None": np.zeros(4, bool)})
    assert found["category"].tolist() == ["1", "1", "2", "2"]
    assert_allclose(found["mean"], [2 / 3, np.nan, 1 / 3, np.nan])
