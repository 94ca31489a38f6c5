"""Numbers cut from a Stata file's records, against ReadStat's reading of each cell."""

import numpy as np
import pandas as pd
import pyreadstat
import pytest

import hearthstat as hs
from hearthstat.data.codes import widened
from hearthstat.data.formats import stata

FRAME = pd.DataFrame(
    {
        "bytes": np.array([-127, 100, 0], "int8"),
        "town": ["Málaga ", "", "x"],
        "ints": np.array([-32_767, 32_740, 1], "int16"),
        "longs": np.array([-(2**31) + 1, 2**31 - 28, 2], "int32"),
        "gaps": pd.array([1, None, 100], "Int8"),
        "floats": np.array([99.9, np.nan, -1.7e38], "float32"),
        "doubles": [8.9e307, np.nan, -0.1],
        "day": pd.to_datetime(["1995-04-01", None, "1959-12-31"]),
    }
)


def both_ways(path, monkeypatch, **options):
    about = pyreadstat.read_dta(path, metadataonly=True)[1]
    names = about.column_names
    assert stata.columns(path, names, about.number_rows, names, True)
    ours = hs.read_table(path, **options)
    with monkeypatch.context() as patch:
        patch.setattr(stata, "columns", lambda *_, **__: {})
        pd.testing.assert_frame_equal(ours, hs.read_table(path, **options), check_exact=True)
    return ours


@pytest.mark.parametrize("order", "<>")
@pytest.mark.parametrize("version", [114, 117, 118, 119])
def test_every_type_in_every_layout(tmp_path, monkeypatch, version, order):
    monkeypatch.setattr(stata, "CHUNK", 1)
    frame = pd.concat([FRAME] * 100, ignore_index=True).assign(note="a long text", row=range(300))
    frame.to_stata(
        path := tmp_path / "a.dta",
        write_index=False,
        version=version,
        byteorder=order,
        convert_dates={"day": "td"},
        convert_strl=["note"] if version > 114 and order == "<" else None,
        value_labels={"gaps": {1: "one"}},
    )
    ours = both_ways(path, monkeypatch, value_labels=True)
    assert list(ours["row"]) == list(range(300)) and ours["floats"][0] == 99.9
    assert list(ours.iloc[1].dropna()[:3]) == [100, 32_740, 2**31 - 28] and ours["gaps"][0] == "one"
    assert list(both_ways(path, monkeypatch, columns=["doubles", "bytes"])) == ["doubles", "bytes"]


@pytest.mark.parametrize("version", [8, 12, 15])
def test_lettered_missing_values(tmp_path, monkeypatch, version):
    frame, path = pd.DataFrame({"pay": [1.5, "a", "z"], "age": [30, "z", "a"]}), tmp_path / "a.dta"
    letters = {name: ["a", "z"] for name in frame}
    pyreadstat.write_dta(frame, path, version=version, missing_user_values=letters)
    assert both_ways(path, monkeypatch).count().tolist() == [1, 1]


@pytest.mark.parametrize("version", [114, 118])
def test_a_file_that_was_cut_short_is_refused(tmp_path, version):
    pd.DataFrame({"x": np.arange(500.0)}).to_stata(path := tmp_path / "a.dta", version=version)
    path.write_bytes(path.read_bytes()[:-1000])
    with pytest.raises(hs.HearthstatError, match="Save or download it again"):
        hs.read_table(path)


def test_a_single_widens_to_the_shortest_decimal_that_rounds_to_it():
    rng, powers = np.random.default_rng(0), np.float32(2) ** np.arange(-60, 23, dtype="float32")
    drawn = rng.integers(80 << 23, 150 << 23, 50_000).astype("uint32").view("float32")
    single = np.r_[
        drawn, -drawn[:99], powers, np.nextafter(powers, 0), np.float32([0, np.nan, 1e30])
    ]
    np.testing.assert_array_equal(widened(single), single.astype(str).astype(float))


@pytest.mark.parametrize("version", [114, 117, 118])
def test_text_ends_at_a_zero_byte_whatever_follows_it(tmp_path, monkeypatch, version):
    frame = pd.DataFrame({"code": ["ab-cdefg", " x  ", "", "12345678"], "town": ["Ávila"] * 4})
    frame.to_stata(path := tmp_path / "a.dta", write_index=False, version=version)
    path.write_bytes(path.read_bytes().replace(b"ab-cdefg", b"a \0c\xffefg"))
    ours = both_ways(path, monkeypatch)
    assert list(ours["code"].fillna("none")) == ["a ", " x  ", "none", "12345678"]
    assert set(ours["town"]) == {"Ávila"}
    assert ("town" in stata.columns(path, list(frame), 4, list(frame), True)) == (version == 118)
