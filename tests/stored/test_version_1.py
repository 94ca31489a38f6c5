"""Files of format version 1, which every later release must still open. They are synthetic."""

import json
import lzma
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import hearthstat as hs
from hearthstat.methods.datasets import load_dataset
from hearthstat.methods.presentation import Labels
from hearthstat.methods.registry import find_method
from hearthstat.methods.result import load_result
from hearthstat.runner.loading import load_config
from tests.workflow.running import ROOT

FOLDER = Path(__file__).with_name("v1")


def as_written(name):
    """The JSON itself, through none of our code."""
    record = json.loads((FOLDER / name).read_text(encoding="utf-8"))
    assert record["format_version"] == 1
    return record


def assert_whole(frame, written):
    """Every stored column, with its type and values."""
    for column in written["__frame__"]:
        values = frame[column["name"]]
        assert str(values.dtype) == column["dtype"]
        assert values.astype(object).where(values.notna(), None).tolist() == column["values"]


def assert_provenance(provenance, written):
    assert_whole(provenance.attrition, written.pop("attrition"))
    assert {key: getattr(provenance, key) for key in written} == written


def test_the_config_is_accepted():
    config = load_config([FOLDER / "config.yaml"], ROOT / "workflow/schemas")
    assert config.settings("earnings").items() <= as_written("fit.json")["facts"].items()


def test_the_cleaned_data_open_whole():
    data = load_dataset(FOLDER / "clean.parquet", FOLDER / "clean.json")
    assert data.frame.shape == (520, 8)
    first = [10, 1995, 34, 25.913451, "private", "dropouts", "no diploma", 3.254762]
    assert data.frame.iloc[0].tolist() == pytest.approx(first)
    assert_allclose(data.frame["log_earnings"], np.log(data.frame["earnings"]), equal_nan=False)
    written = as_written("clean.json")
    assert_provenance(data.provenance, written["provenance"])
    truth = written["truth"]["earnings_process"]
    assert data.truth["earnings_process"].keys() == truth.keys()
    assert_whole(data.truth["earnings_process"]["terms"], truth["terms"])


def test_the_fit_opens_whole():
    result, written = load_result(FOLDER / "fit.json"), as_written("fit.json")
    assert_provenance(result.provenance, written["provenance"])
    for key in ("method", "facts", "own_warnings", "auxiliary_converged"):
        assert getattr(result, key) == written[key]
    for name, frame in written["frames"].items():
        assert_whole(result.frames[name], frame)
    assert list(result.fits) == ["permanent_transitory", "ar1", "first stage"]
    for name, stored in written["fits"].items():
        fit = result.fits[name]
        assert fit.params.to_dict() == dict(zip(stored["terms"], stored["params"], strict=True))
        assert fit.cov.loc[stored["terms"], stored["terms"]].to_numpy().tolist() == stored["cov"]
        for key in ("model", "nobs", "loglike", "converged", "warnings"):
            assert getattr(fit, key) == stored[key]
    assert len(result.estimates()) == 13


@pytest.mark.parametrize("path", sorted(FOLDER.glob("studies/*.xz")), ids=lambda path: path.name)
def test_a_stored_study_of_each_method_opens_whole_and_is_drawn(path, tmp_path):
    (tmp_path / "fit.json").write_bytes(content := lzma.decompress(path.read_bytes()))
    written, fits = json.loads(content), hs.read_results(tmp_path)
    assert written["format_version"] == 1 and list(fits) == list(written["fits"])
    for name, stored in written["fits"].items():
        assert list(fits[name].params.index) == stored["terms"]
        assert_array_equal(fits[name].params, np.array(stored["params"], dtype=float))
        assert_array_equal(fits[name].cov, np.array(stored["cov"], dtype=float))
        assert all(any(own in w for w in fits[name].warnings) for own in stored["warnings"])
    result = load_result(tmp_path / "fit.json")
    for name, frame in written["frames"].items():
        assert len(result.frames[name].columns) == len(frame["__frame__"])
    config = load_config([FOLDER / "methods.yaml"], ROOT / "workflow/schemas")
    shown = config.presentation(result.method)
    section = find_method(result.method).describe(result, Labels(shown["labels"], shown["order"]))
    assert section.finding and len(section.exhibits) > 3
