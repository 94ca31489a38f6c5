"""The example configs of `quaids`, on real survey files."""

import numpy as np
import pandas as pd
import pytest
import yaml

import hearthstat as hs
from hearthstat.methods.result import load_result
from tests.workflow.running import ROOT, snakemake


def fitted(folder, example, study):
    target = f"results/studies/{study}/fit.json"
    snakemake(folder, target, "--configfile", ROOT / "config/examples" / example, "--cores", 1)
    result = load_result(folder / target)
    assert result.converged
    return result


def test_canadian_demand(surveys, tmp_path):
    result = fitted(tmp_path, "canada-demand.yaml", "canada-quaids")
    assert result.fits["QUAIDS"].nobs == 4847
    table = result.frames["elasticities"].query("model == 'QUAIDS' and kind == 'budget'")
    budget = table.set_index("good")["estimate"]
    assert 0 < budget["sfoodh"] < 1 < budget["sfoodr"]
    assert {"negativity", "rejects_homogeneity"} <= {warning.code for warning in result.warnings}


@pytest.mark.slow
def test_spanish_child_costs(surveys, tmp_path):
    result = fitted(tmp_path, "epf-child-costs.yaml", "epf-children")
    assert result.provenance.attrition["remaining"].iloc[-1] == result.fits["Instrumented"].nobs
    assert result.frames["first_stage"]["conditional_f"].min() > 10
    young = result.frames["scales"].query("family.str.endswith(' 0')")
    assert len(young) == 10 and young["estimate"].between(1, 2).all()


def test_prices_from_a_table_joined_by_period_and_region(tmp_path):
    rng, keys = np.random.default_rng(0), ["year", "region"]
    prices = pd.MultiIndex.from_product([range(8), ["n", "s"]], names=keys).to_frame(index=False)
    prices[["p_a", "p_b"]] = rng.uniform(0.7, 1.4, (16, 2))
    frame = prices.sample(400, replace=True, random_state=0).assign(x=rng.uniform(50, 200, 400))
    frame["a"] = 0.4 + 0.1 * np.log(frame["p_a"] / frame["p_b"]) + rng.normal(0, 0.02, 400)
    frame["b"] = 1 - frame["a"]
    prices.to_csv(tmp_path / "prices.csv", index=False)
    frame.drop(columns=["p_a", "p_b"]).to_csv(tmp_path / "households.csv", index=False)
    model = {"shares": ["a", "b"], "prices": ["p_a", "p_b"], "expenditure": "x"}
    dataset = {"source": "households.csv", "join": [{"source": "prices.csv", "by": keys}]}
    config = {
        "datasets": {"d": dataset},
        "studies": {"s": {"method": "quaids", "data": "d"} | model},
    }
    (tmp_path / "c.yaml").write_text(yaml.safe_dump(config))
    (fit,) = fitted(tmp_path, tmp_path / "c.yaml", "s").fits.values()
    assert list(fit.params) == pytest.approx(list(hs.quaids(frame, **model).params), rel=1e-8)
