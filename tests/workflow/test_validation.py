import numpy as np
import pandas as pd
import pytest
import yaml
from pandas.testing import assert_frame_equal

import hearthstat as hs
from hearthstat.studies.evidence import summarise
from hearthstat.studies.monte_carlo import replicate
from tests.workflow.running import planned, snakemake, table

DATASET = {"source": "synthetic:fes-interest", "time": "year", "quarter": "quarter"}
STUDY = {"method": "ma_system", "data": "d", "prices": ["real_rate"], "starts": 1}


def test_chunks_are_separate_jobs_whose_results_do_not_depend_on_the_split(tmp_path):
    config = {"datasets": {"d": DATASET}, "studies": {"s": STUDY | {"replications": 12}}}
    (tmp_path / "c.yaml").write_text(yaml.safe_dump(config))
    output = snakemake(tmp_path, "validation", "--configfile", "c.yaml", "--cores", 2)
    assert output.count("rule monte_carlo_chunk:") == 2 and "fit_ma_system:s" not in planned(output)
    chunks = pd.concat(map(pd.read_parquet, sorted(tmp_path.glob("results/validation/s/*"))))
    straddling = chunks.query("9 <= replication <= 10").reset_index(drop=True)
    assert_frame_equal(straddling, replicate(DATASET, STUDY, range(9, 11)))
    assert list(pd.read_csv(tmp_path / "results/validation/s.csv")["fits"]) == [12, 12]


def test_the_summary_counts_what_it_leaves_out():
    rows = pd.DataFrame({"estimate": [1, 3, 2, np.nan], "std_error": [1, 1, np.nan, np.nan]})
    rows = rows.assign(model=["m"] * 3 + [None], term="t", truth=1.0, converged=[1, 0, 1, np.nan])
    row = summarise(rows.assign(failure=[None] * 3 + ["no fit"])).iloc[0]
    expected = {"bias": 1, "bias_mc_error": 3**-0.5, "rmse": (5 / 3) ** 0.5, "coverage": 0.5}
    expected |= {"fits": 3, "not_converged": 1, "no_std_error": 1, "failed_replications": 1}
    assert dict(row[list(expected)]) == pytest.approx(expected)


def test_bootstrap_chunks_give_the_errors_of_one_process(tmp_path):
    dataset = {"source": "synthetic:ecpf-clothing", "id": "household", "time": "wave"}
    study = {"method": "infrequent_purchase", "data": "d", "outcome": "share", "bootstrap": 30}
    study |= {"regressors": ["log_spending"], "models": ["time_aggregated"]}
    (tmp_path / "c.yaml").write_text(
        yaml.safe_dump({"datasets": {"d": dataset}, "studies": {"s": study}})
    )
    output = snakemake(
        tmp_path, "results/studies/s/fit.json", "--configfile", "c.yaml", "--cores", 2
    )
    assert output.count("rule bootstrap_chunk:") == 2
    frame = pd.read_parquet(tmp_path / "results/datasets/d/clean.parquet")
    options = {"id": "household", "time": "wave", "estimator": "time_aggregated", "bootstrap": 30}
    direct = hs.panel_selection("share ~ log_spending", "log_spending", frame, **options)
    errors = table(tmp_path, "s", "estimates")["std_error"]
    assert list(errors) == pytest.approx(list(direct.std_errors), rel=1e-10)
