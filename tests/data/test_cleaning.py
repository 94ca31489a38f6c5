import numpy as np
import pandas as pd
import pytest
from numpy import nan
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal

from hearthstat.data.cleaning import clean
from hearthstat.data.expressions import Formula
from hearthstat.errors import HearthstatError

FRAME = pd.DataFrame(
    {"a": [0, 2, nan], "net pay": [1, 0, 0], "s": ["x & y", "z", None], "code": ["01", "02", "10"]}
)
RAW = pd.DataFrame(
    {
        "YR": [1990, 1990, 1991, 1991, 1991, nan],
        "age": [30, 17, 40, 999, 50, 60],
        "pay": [100, 100, 220, 220, 0, 5],
        "cpi": [50, 50, 110, 110, 110, 110],
    }
)
RECIPE = {
    "rename": {"YR": "year"},
    "missing": {"age": [999]},
    "deflate": {"columns": ["pay"], "index": "cpi"},
    "derive": {"a_double": "2 * log_pay", "log_pay": "log(pay)"},
    "keep": "age >= 22",
    "time": "year",
}


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("-a^2 + 7 // 2 % 2", [1, -3, nan]),
        ("a > 1", [0, 1, nan]),
        ("a != 0", [0, 1, nan]),
        ("0 < a <= 2", [0, 1, nan]),
        ("a > 1 & `net pay` == 0", [0, 1, nan]),
        ("a > 1 and `net pay` == 1", [0, 0, 0]),
        ("a > 1 | `net pay` == 0", [0, 1, 1]),
        ("!missing(a)", [1, 1, 0]),
        ("s == 'x & y'", [1, 0, nan]),
        ("s not in ['z', 'q']", [1, 0, nan]),
        ("code in [1, 10]", [1, 0, 1]),
        ("code == '02'", [0, 1, 0]),
        ("where(a > 0, log(a))", [nan, np.log(2), nan]),
        ("where(a > 0, 5, -5)", [-5, 5, nan]),
        ("max(a, 1) + min(a, 1)", [1, 3, nan]),
        ("a ** 0", [1, 1, nan]),
        ("3", [3, 3, 3]),
    ],
)
def test_formulas(text, expected):
    values, undefined = Formula(text).evaluate(FRAME)
    assert_allclose(values, expected)
    assert undefined == 0


@pytest.mark.parametrize("text", ["log(a)", "1 / a", "where(a < 1, log(a), 0) + 1"])
def test_undefined_values_become_missing_and_are_counted(text):
    values, undefined = Formula(text).evaluate(FRAME)
    assert np.isnan(values[0]) and undefined == 1


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("a = 1", "test equality with =="),
        ("a.sum()", "not allowed"),
        ("open('x')", "no function 'open'"),
        ("[a for a in s]", "not allowed"),
        ("log(a, 2)", "takes 1 argument"),
        ("s + 1", "column 's' holds text"),
        ("net_pay", "Did you mean 'net pay'"),
        ("a+" * 2400 + "a", "too long"),
    ],
)
def test_bad_formulas(text, message):
    with pytest.raises(HearthstatError, match=message):
        Formula(text).evaluate(FRAME)


def test_all_steps_with_every_dropped_row_counted():
    raw = RAW.copy()
    cleaned = clean(raw, RECIPE)
    assert_frame_equal(raw, RAW)
    assert_allclose(cleaned.frame["a_double"], [2 * np.log(200), 2 * np.log(200), nan])
    assert cleaned.attrition.to_numpy().tolist() == [
        ["Rows read", 0, 6],
        ["Missing a value needed for: age >= 22", 1, 5],
        ["Keep if age >= 22", 1, 4],
        ["Missing year", 1, 3],
    ]
    assert "log_pay = log(pay) is undefined in 1 of the rows" in cleaned.warnings[0]


def test_a_name_that_changes_between_waves_is_merged_and_repeats_are_counted():
    raw = pd.DataFrame(
        {"DENSI": [1, nan, nan, 1], "DENSIDAD": [nan, 2, 3, nan], "t": ["1995-03"] * 4}
    )
    recipe = {"rename": {"DENSI": "DENSIDAD"}, "distinct": True, "derive": {"y": "year(t)"}}
    cleaned = clean(raw, recipe | {"time": "t", "frequency": "quarter"})
    assert cleaned.frame.astype(str).to_numpy().tolist() == [
        [f"{n}.0", "1995Q1", "1995.0"] for n in (1, 2, 3)
    ]
    assert list(cleaned.attrition["dropped"]) == [0, 1]


def test_deflating_by_a_table_of_periods():
    deflate = {"columns": ["pay"], "index": {"1990": 0.5, "1991": 1.1}, "base": 1}
    assert_allclose(clean(RAW, RECIPE | {"deflate": deflate}).frame["pay"], [200, 200, 0])


def test_missing_codes_match_numbers_written_as_text():
    raw = pd.DataFrame({"x": ["1", "-9.0", "refused"], "y": [99.9, 1, 2]})
    cleaned = clean(raw, {"missing": [-9, "refused", 99.9]}).frame
    assert cleaned.isna().to_numpy().tolist() == [[False, True], [True, False], [True, False]]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"rename": {"Yr": "year"}}, "rename: there is no column 'Yr'. Did you mean 'YR'"),
        (
            {"rename": {"YR": "year", "cpi": "age"}, "deflate": {}},
            "two columns would be called 'age'",
        ),
        ({"derive": {"x": "y", "y": "x"}}, "defined by each other"),
        ({"derive": {"x": "wage"}}, "derive.x: there is no column 'wage'"),
        ({"keep": ["age > 20", "age > 99"]}, "no row is left after the step: Keep if age > 99"),
        ({"deflate": {"columns": ["pay"], "index": {"1990": 1}}}, "no value for 1991"),
        ({"deflate": {"columns": ["cpi"], "index": "pay"}}, "zero or negative in 1 rows"),
        ({"quarter": "age"}, "column 'age' holds the quarter 30"),
    ],
)
def test_bad_recipes(change, message):
    with pytest.raises(HearthstatError, match=message):
        clean(RAW, RECIPE | change)
