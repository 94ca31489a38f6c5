"""Random tables come back exactly from every format, and mangled text never crashes a reader."""

import warnings

import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

import hearthstat as hs
from tests.data.writers import WRITERS

WORDS = ["Málaga", "A Coruña", "a,b", "x;y", 'the "boss"', "L'Hospitalet", "12 b", "Ü|ß", "-", "#1"]


def random_table(rng, long_integers=False):
    rows = int(rng.integers(3, 25))
    days = pd.Timestamp("1950-01-01") + pd.to_timedelta(rng.integers(0, 30_000, rows), "D")
    columns = {
        "count": rng.integers(-(10**6), 10**6, rows).astype(float),
        "amount": rng.integers(-(2**30), 2**30, rows) / 16 + 1 / 32,
        "word": pd.Series(["León", *rng.choice(WORDS, rows - 1)], dtype="str"),
        "code": pd.Series([f"{n:05d}" for n in [7, *rng.integers(0, 10**5, rows - 1)]]),
        "serial": pd.Series([str(n) for n in rng.integers(10**16, 10**17, rows)]),
        "day": days.as_unit("us"),
    }
    if long_integers:
        columns["huge"] = pd.Series(rng.integers(10**16, 10**18, rows), dtype="Int64")
    names = rng.permutation(list(columns))[: rng.integers(2, len(columns) + 1)]
    frame = pd.DataFrame({str(name): columns[name] for name in names})
    frame = frame.mask((rng.random(frame.shape) < 0.2) & (np.arange(rows) > 0)[:, None])
    frame.insert(rng.integers(0, 2), "row", np.arange(rows) + 100)
    return frame


def comparable(frame):
    dates = dict.fromkeys(frame.select_dtypes("datetime"), "datetime64[us]")
    numbers = dict.fromkeys({"row", "count"} & set(frame), float)
    return frame.astype(dates | numbers | ({"huge": "Int64"} if "huge" in frame else {}))


@pytest.mark.parametrize("name", WRITERS)
def test_random_tables_come_back_exactly(tmp_path, name):
    rng, path = np.random.default_rng(list(name.encode())), tmp_path / name
    for _ in range(12):
        frame = random_table(rng, long_integers=name in ("a.parquet", "a.rds"))
        WRITERS[name](frame, path)
        assert_frame_equal(comparable(hs.read_table(path)), comparable(frame), check_exact=True)
        some = list(frame.columns[-1:])
        assert_frame_equal(hs.read_table(path, columns=some), hs.read_table(path)[some])


def outcome(path, **options):
    with warnings.catch_warnings(record=True) as said:
        warnings.simplefilter("always")
        try:
            return hs.read_table(path, **options), said
        except hs.HearthstatError as error:
            assert str(error).startswith(str(path)) and "\n" not in str(error)
            assert "cannot be read as" not in str(error), path.read_bytes()  # a crash, caught
            return None, [error]


@pytest.mark.parametrize("name", ["commas.csv", "quoted.csv", "european.csv", "table.txt"])
@pytest.mark.parametrize("options", [{}, {"layout": {"a": (1, 3), "b": (4, 5, 2)}}])
def test_mangled_text_gives_a_table_or_one_message(tmp_path, name, options):
    rng, path = np.random.default_rng(list(name.encode())), tmp_path / name
    junk = [b'"', b",", b";", b"\n", b"\r", b" ", b"\t", b"\0", b"\xff", b"\x1a", b"e", b".", b""]
    refused = []
    for _ in range(80):
        WRITERS[name](random_table(rng), path)
        content = bytearray(path.read_bytes())
        for place in rng.integers(0, len(content), rng.integers(1, 6)):
            content[place : place + rng.integers(0, 3)] = junk[rng.integers(len(junk))]
        path.write_bytes(content[: rng.integers(1, 3 * len(content))])
        refused.append(outcome(path, **options)[0] is None)
    assert 0 < sum(refused) < len(refused)


@pytest.mark.parametrize("delimiter", [",", ";", "\t"])
def test_stray_quotes_lose_no_row_in_silence(tmp_path, delimiter):
    rng, path = np.random.default_rng(ord(delimiter)), tmp_path / "a.csv"
    for _ in range(60):
        cells = [[str(n), "clerk", str(n % 7), "temp"] for n in range(rng.integers(4, 12))]
        for _ in range(rng.integers(1, 4)):
            row, column = cells[rng.integers(len(cells))], rng.choice([1, 3])
            row[column] = rng.choice(['"', '"a', 'a"', '5" disk'])
        lines = [["id", "job", "x", "kind"], *cells]
        path.write_text("\n".join(map(delimiter.join, lines)) + "\n" * rng.integers(2))
        frame, said = outcome(path, columns=["id"])
        assert said if frame is None else list(frame["id"]) == list(range(len(cells)))
