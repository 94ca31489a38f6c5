"""`hearthstat check` refuses what a fit would, and reads no more than it must."""

import json

import numpy as np
import pandas as pd
import pytest
import rdata

from hearthstat.cli import check
from hearthstat.errors import HearthstatError
from tests.data.writers import WRITERS

RNG = np.random.default_rng(0)
BUDGETS = pd.DataFrame(RNG.uniform(1, 2, (60, 4)), columns=["pa", "pb", "pc", "x"])
BUDGETS[["a", "b", "c"]] = RNG.dirichlet([9, 9, 9], 60) * 0.8
DEMAND = {"shares": ["a", "b", "c"], "prices": ["pa", "pb", "pc"], "expenditure": "x"}


def checked(folder, frame, name="a.parquet", **studies):
    WRITERS[name](frame, folder / name)
    config = {"datasets": {"d": {"source": name}, "again": {"source": name}}}
    config |= (
        {"studies": {key: own | {"data": "d"} for key, own in studies.items()}} if studies else {}
    )
    (folder / "config.yaml").write_text(json.dumps(config))
    check(folder / "config.yaml")


def test_with_no_study_it_shows_every_column_and_parses_an_r_file_once(
    tmp_path, monkeypatch, capsys
):
    calls, parse = [], rdata.parser.parse_file
    monkeypatch.setattr(
        rdata.parser, "parse_file", lambda *a, **k: calls.append(a) or parse(*a, **k)
    )
    checked(tmp_path, BUDGETS, "a.rds")
    shown = capsys.readouterr().out
    assert all(f"    {name} " in shown for name in BUDGETS) and "It has no study yet" in shown
    assert len(calls) == 1


def test_shares_that_do_not_add_up(tmp_path, capsys):
    with pytest.raises(HearthstatError, match=r"studies\.s: .*add up"):
        checked(tmp_path, BUDGETS, s={"method": "quaids"} | DEMAND)
    assert "Study s: quaids (refused)" in capsys.readouterr().out


def test_a_family_link_that_names_nobody(tmp_path):
    people = pd.DataFrame(
        {"household": 1, "person": [1, 2], "age": 40, "labour_income": 1e6, "partner": [2, 7]}
    )
    with pytest.raises(HearthstatError, match=r"studies\.s: .*partner"):
        checked(tmp_path, people, s={"method": "tax_reform", "inputs": ["person", "partner"]})
