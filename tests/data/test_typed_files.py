"""What Stata, SPSS, SAS, R, Parquet and workbooks say about their columns."""

import warnings
import zipfile
from decimal import Decimal

import numpy as np
import openpyxl
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pyreadstat
import pytest
import rdata

import hearthstat as hs
from hearthstat.data.cleaning import clean
from hearthstat.data.formats import archives
from hearthstat.data.formats.sources import read_source
from tests.data.writers import NA_INTEGER, WRITERS, R, write_rds

DAY = pd.Timestamp("1995-04-01")
SINCE_1960 = (DAY - pd.Timestamp("1960")).days
SINCE_1582 = (DAY.toordinal() - pd.Timestamp("1970").toordinal() + 141_428) * 86_400
FORMATS = {
    "dta": [
        *(
            (f, SINCE_1960, DAY)
            for f in ["%td", "%d", "%tdDD/NN/CCYY", "%-tdMon_dd,_CCYY", "%dD_m_Y"]
        ),
        ("%tcDDmonCCYY_HH:MM", SINCE_1960 * 86_400_000, DAY),
        ("%tC", SINCE_1960 * 86_400_000 + 19_000, DAY),  # after 19 leap seconds
        ("%tw", 35 * 52 + 1, "1995-01-08 00:00:00"),
        ("%tmCCYY-NN", 35 * 12 + 3, "1995-04"),
        ("%-tq", 35 * 4 + 1, "1995Q2"),
        ("%th", 35 * 2 + 1, "1995Q3"),
        ("%ty", 1995, 1995.0),
        ("%tcHH:MM", 3_660_000, "01:01:00"),
    ],
    "sav": [
        *((f, SINCE_1582, DAY) for f in ["DATE11", "ADATE10", "EDATE8", "JDATE7", "SDATE10"]),
        *((f, SINCE_1582, DAY) for f in ["DATETIME20", "WKYR10"]),
        ("QYR8", SINCE_1582, "1995Q2"),
        ("MOYR8", SINCE_1582, "1995-04"),
        ("TIME8", 90_000, "25:00:00"),
    ],
    "xport": [
        *((f, SINCE_1960, DAY) for f in ["DATE9.", "DDMMYYS10.", "YYMMDDN8.", "WORDDATE18."]),
        *((f, SINCE_1960, DAY) for f in ["E8601DA10.", "JULIAN7.", "YEAR4.", "EURDFDD10."]),
        *((f, SINCE_1960 * 86_400, DAY) for f in ["DATETIME19.", "E8601DT19.", "DTDATE9."]),
        ("MONYY7.", SINCE_1960, "1995-04"),
        ("MONYY7.", SINCE_1960 + 1, "1995-04-02 00:00:00"),
        ("YYQ6.", SINCE_1960, "1995Q2"),
        ("HHMM5.", 3660, "01:01:00"),
        ("DOLLAR8.", 12, 12.0),
    ],
}


@pytest.mark.parametrize(
    ("kind", "display", "stored", "shown"), [(k, *c) for k, own in FORMATS.items() for c in own]
)
def test_date_display_formats(tmp_path, kind, display, stored, shown):
    path = tmp_path / f"a.{kind.replace('xport', 'xpt')}"
    frame = pd.DataFrame({"when": [stored, np.nan], "x": 1.0})
    getattr(pyreadstat, f"write_{kind}")(frame, path, variable_format={"when": display})
    when = hs.read_table(path)["when"]
    assert str(when[0]) == str(shown) and pd.isna(when[1])


def test_a_column_that_cannot_be_read_is_named_and_spares_the_rest(tmp_path):
    frame = pd.DataFrame({"x": [1.0], "odd": [2.0]})
    pyreadstat.write_dta(frame, tmp_path / "a.dta", variable_format={"odd": "%tbbank"})
    pq.write_table(pa.table({"x": [1.0], "odd": [[1, 2]]}), tmp_path / "a.parquet")
    write_rds(tmp_path / "a.rds", 1, x=R(np.ones(1)), odd=R([R(["a", "b"])]))
    for path in tmp_path.iterdir():
        with pytest.warns(UserWarning, match="column 'odd' .* was left out"):
            assert list(hs.read_table(path)) == ["x"]
        with pytest.raises(hs.HearthstatError, match=r"column 'odd' .* Save it as"):
            hs.read_table(path, columns=["odd"])
        assert hs.read_table(path, columns=["x"])["x"][0] == 1


def test_r_classes(tmp_path):
    labels = R(np.array([1.0, 6]), names=["man", "woman"])
    spss = ["haven_labelled_spss", "haven_labelled", "vctrs_vctr", "double"]
    write_rds(
        path := tmp_path / "a.rds",
        2,
        sex=R(np.array([6.0, -9]), labels=labels, na_values=np.array([-9.0]), class_=spss),
        area=R(np.array([2, NA_INTEGER]), levels=["n", "s"], class_=["ordered", "factor"]),
        at=R(np.array([-3600.0, np.nan]), tzone=["Europe/Madrid"], class_=["POSIXct", "POSIXt"]),
        quarter=R(np.array([1995.25, np.nan]), class_=["yearqtr"]),
        scaled=R(np.array([0.5, np.nan]), dim=np.array([2, 1])),
        pair=R(np.array([1.0, np.nan, 3, np.nan]), dim=np.array([2, 2])),
    )
    frame = hs.read_table(path, value_labels=True)
    assert list(frame) == ["sex", "area", "at", "quarter", "scaled", "pair.1", "pair.2"]
    first = ["woman", "s", "1970-01-01 00:00:00", "1995Q2", "0.5", "1.0", "3.0"]
    assert list(map(str, frame.iloc[0])) == first and frame.iloc[1].isna().all()


def test_an_unknown_r_class_is_named(tmp_path):
    write_rds(path := tmp_path / "a.rds", 1, x=R(np.ones(1), class_=["nanotime"]))
    assert "column 'x' has the R class nanotime" in read_source({"files": [path]})[1][0]


def test_what_a_library_says_reaches_the_result(tmp_path, monkeypatch):
    def parse(*arguments, **options):
        warnings.warn("could not convert it", stacklevel=1)
        return original(*arguments, **options)

    original = rdata.parser.parse_file
    monkeypatch.setattr(rdata.parser, "parse_file", parse)
    write_rds(path := tmp_path / "a.rds", 1, x=R(np.ones(1)))
    assert read_source({"files": [path]})[1] == ["a.rds: could not convert it"]


@pytest.mark.parametrize("name", WRITERS)
def test_read_options_apply_to_the_text_cells_of_every_format(tmp_path, name):
    texts = {"pay": ["1.234,5", "n.d."], "day": ["01/04/1995", "02/04/1995"], "code": ["01", "12"]}
    WRITERS[name](pd.DataFrame(texts), path := tmp_path / name)
    frame = hs.read_table(path, decimal=",", date_format="%d/%m/%Y", na_values=["n.d."])
    assert list(frame.iloc[0]) == [1234.5, DAY, "01"] and np.isnan(frame["pay"][1])


@pytest.mark.parametrize("name", ["a.dta", "a.parquet"])
def test_single_precision_keeps_ids_and_meets_its_missing_codes(tmp_path, name):
    columns = {"id": [123_456_792, 123_456_800, 1], "y": [99_999.99, 0.1, 99_999_999]}
    WRITERS[name](pd.DataFrame(columns, dtype="float32"), path := tmp_path / name)
    frame = clean(hs.read_table(path), {"missing": {"y": [99_999.99, 99_999_999]}}).frame
    assert list(frame["id"]) == columns["id"] and list(frame["y"].dropna()) == [0.1]


def test_a_databases_decimal_ids(tmp_path):
    ids = [Decimal(10**16 + 1), None]
    pq.write_table(pa.table({"id": ids, "pay": [Decimal("0.10"), None]}), tmp_path / "a.parquet")
    frame = hs.read_table(tmp_path / "a.parquet")
    assert int(frame["id"][0]) == 10**16 + 1 and frame["pay"][0] == 0.1


@pytest.mark.parametrize("town", ["Málaga", "Ávila"])
def test_utf8_in_an_old_stata_file(tmp_path, town):
    frame = pd.DataFrame({"town": [town.encode().decode("latin-1")]})
    frame.to_stata(path := tmp_path / "a.dta", version=117, write_index=False)
    with pytest.warns(UserWarning, match="read as UTF-8"):
        assert hs.read_table(path)["town"][0] == town


def test_a_sheet_with_a_far_cell(tmp_path):
    book, path = openpyxl.Workbook(), tmp_path / "a.xlsx"
    for row in (["x", "y"], [1, "#DIV/0!"]):
        book.active.append(row)
    book.active["XFD1048576"].number_format = "0.00"
    book.save(path)
    with pytest.warns(UserWarning, match="1 of its cells hold an error"):
        assert hs.read_table(path).shape == (1, 2)
    book.active["XFD1048576"] = 1
    book.save(path)
    with pytest.raises(hs.HearthstatError, match="reach row 1,048,576 and column 16,384"):
        hs.read_table(path)


def test_a_sheet_that_repeats_a_cell_without_bound(tmp_path):
    WRITERS["a.ods"](pd.DataFrame({"x": [1]}), small := tmp_path / "small.ods")
    with zipfile.ZipFile(small) as source, zipfile.ZipFile(tmp_path / "a.ods", "w") as target:
        for name in source.namelist():
            row = b'<table:table-row table:number-rows-repeated="99999999">'
            target.writestr(name, source.read(name).replace(b"<table:table-row>", row))
    with pytest.raises(hs.HearthstatError, match="its cells reach row"):
        hs.read_table(tmp_path / "a.ods")


@pytest.mark.parametrize("column", [np.zeros(10**6), ["x" * 5000] * 1000])
def test_parquet_that_unpacks_without_bound_is_refused(tmp_path, monkeypatch, column):
    monkeypatch.setattr(archives, "ALWAYS_ALLOWED", 10**6)
    pq.write_table(pa.table({"x": column}), tmp_path / "a.parquet", write_statistics=False)
    with pytest.raises(hs.HearthstatError, match="unpacks to over 200 times its size"):
        hs.read_table(tmp_path / "a.parquet")
