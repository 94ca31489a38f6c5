"""Stacking and joining files that type, spell or code one column differently."""

import json
from itertools import permutations

import numpy as np
import pandas as pd
import pyreadstat
import pytest

from hearthstat.cli import SCHEMAS
from hearthstat.data.cleaning import clean
from hearthstat.data.joining import assemble
from hearthstat.runner.loading import load_config
from tests.data.writers import WRITERS

LONG = 10**16 + 1


@pytest.fixture
def built(tmp_path):
    def built(files, **dataset):
        for name, content in files.items():
            (path := tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            if isinstance(content, str):
                path.write_text(content)
            else:
                WRITERS[f"a{path.suffix}"](pd.DataFrame(content), path)
        dataset.setdefault("source", list(files))
        (config := tmp_path / "config.yaml").write_text(json.dumps({"datasets": {"d": dataset}}))
        raw = assemble(load_config([config], SCHEMAS).reading_plan("d"))
        cleaned = clean(raw.frame, dataset)
        return cleaned.frame, raw.warnings + cleaned.warnings

    return built


def test_one_code_is_one_value_in_every_wave_and_order(built):
    waves = {
        "a.csv": "k,x\n007,1\n012,2\n",
        "b.csv": "k,x\n7,1\n,0\n12,2\n",
        "c.dta": {"k": np.array([7, 12], "float32"), "x": [1, 2]},
        "d.parquet": {"k": ["7", "12"], "x": [1, 2]},
    }
    for order in permutations(waves, 3):
        frame, warnings = built({name: waves[name] for name in ["a.csv", *order]})
        assert set(frame.dropna().itertuples(index=False)) == {("007", 1), ("012", 2)}
        assert not warnings


@pytest.mark.parametrize("other", ["k,x\n5,1\n,1\n", f"k,x\n{LONG + 2},1\n", "x\n1\n"])
def test_long_ids_survive_stacking_missing_codes_and_arithmetic(built, other):
    files = {"a.parquet": {"k": [LONG, LONG + 1, -9], "x": 1}, "b.csv": other}
    derive = {"member": "k % 100", "own": "k * 10 + 3", "first": f"k == {LONG}"}
    frame, _ = built(files, missing={"k": [-9]}, derive=derive)
    assert list(map(int, frame["k"][:2])) == [LONG, LONG + 1] and pd.isna(frame["k"][2])
    assert list(frame["member"][:2]) == [1, 2] and list(frame["first"][:2]) == [1, 0]
    assert int(frame["own"][0]) == LONG * 10 + 3


def test_long_keys_join_exactly_whatever_their_type(built):
    files = {
        "people.csv": f"person\n{LONG}01\n{LONG + 1}01\n7\n",
        "homes.parquet": {"home": pd.array([LONG + 1, None, LONG]), "next": [LONG, 1, LONG + 2]},
    }
    join = [{"source": "homes.parquet", "by": {"home": "person // 100"}}]
    frame, _ = built(files, source="people.csv", join=join)
    assert list(frame["next"][:2]) == [LONG + 2, LONG]


def test_ids_that_a_float_has_rounded_are_named(built):
    ids = np.arange(200_600_001, 200_600_200).astype("float32")
    assert built({"a.dta": {"k": ids}}, id="k")[1][0].code == "rounded_ids"
    assert not built({"a.dta": {"k": np.arange(200_600_001.0, 200_600_200)}}, id="k")[1]


@pytest.mark.parametrize("first", ["1\n6", "man\nwoman", "HOMBRE\nMujer", "2019-01-01\n2019-01-02"])
def test_waves_that_disagree_are_named(built, first):
    _, (warning,) = built({"a.csv": f"sex\n{first}\n", "b.csv": "sex\nHombre\nMujer\n"})
    assert (
        warning.startswith("sex holds") and "in a.csv but text (Hombre, Mujer) in b.csv" in warning
    )


def test_a_code_that_changes_its_meaning_is_named(built, tmp_path):
    for name, woman in [("a.dta", 2), ("b.dta", 6)]:
        labels = {"sex": {1: "Man", woman: "Woman"}}
        frame = pd.DataFrame({"sex": [1, woman]})
        pyreadstat.write_dta(frame, tmp_path / name, variable_value_labels=labels)
    assert "'Woman' is 2 in a.dta but 6 in b.dta" in built({}, source="*.dta")[1][0]
    assert not built({}, source="*.dta", read={"value_labels": True})[1]


@pytest.mark.parametrize("wave", ["year", "ola", None])
def test_a_join_that_leaves_out_the_wave(built, wave):
    files = {
        f"{table}_{n}.csv": f"home,{wave or table}\n1,{n}\n" for table in ("h", "m") for n in (1, 2)
    }
    dataset = {"source": "h_*.csv", "columns": []} | ({"time": wave} if wave else {})
    join = {"source": "m_*.csv", "by": ["home"], "count": {"size": 1}}
    (warning,) = built(files, **dataset, join=[join])[1]
    assert warning.code == "join_across_waves" and (wave or "different files") in warning
    if wave:
        frame, warnings = built(files, **dataset, join=[join | {"by": ["home", wave]}])
        assert list(frame["size"]) == [1, 1] and not warnings


@pytest.mark.parametrize("digits", [{"digits": 5}, {}])
def test_goods_whose_codes_lost_a_zero_in_one_wave(built, digits):
    files = {
        "h.csv": "year\n1\n2\n",
        "i1.csv": "year,code,paid\n1,1111,100\n1,11111,7\n",
        "i2.csv": "year,code,paid\n2,01111,100\n2,11111,7\n",
    }
    goods = {"code": "code", "value": "paid", "groups": {"hotels": ["11"]}} | digits
    join = {"source": "i?.csv", "by": "year", "goods": goods}
    assert list(built(files, source="h.csv", join=[join])[0]["hotels"]) == [7, 7]
    frame, warnings = built(files, source="h.csv", join=[join | {"source": "i1.csv"}])
    assert frame["hotels"][0] == 7 if digits else "Set `digits` to 5" in warnings[0]


@pytest.mark.parametrize(
    "key", [{"by": {"year(month)": "year"}}, {"by": "year", "derive": {"year": "year(month)"}}]
)
def test_a_joined_table_derives_its_key(built, key):
    files = {"h.csv": "year\n2020\n2019\n", "p.csv": "month,p\n2019-01,1\n2019-02,3\n2020-01,5\n"}
    join = {"source": "p.csv", "mean": {"price": "p"}} | key
    assert list(built(files, source="h.csv", join=[join])[0]["price"]) == [5, 2]


@pytest.mark.parametrize(
    ("source", "expected"),
    [
        ("data [1]/**/*.csv", [3, 1, 2]),
        ("data [1]/{a} $b.csv", [2]),
        (["data [1]/{*", "data [1]/*.csv"], [2, 1]),
    ],
)
def test_paths(built, source, expected):
    names = ["one.csv", "{a} $b.csv", "deep/er/x.csv", "~$one.csv"]
    files = {f"data [1]/{name}": f"x\n{n}\n" for n, name in enumerate(names, start=1)}
    assert list(built(files, source=source)[0]["x"]) == expected
