import pandas as pd
import pytest

from hearthstat.data.periods import survey_periods
from hearthstat.errors import HearthstatError


def periods(values, **options):
    return list(map(str, survey_periods(pd.DataFrame({"t": values}), "t", **options)))


@pytest.mark.parametrize(
    "values",
    [
        ["1995Q4", "1996q1"],
        ["1995-Q4", "1996 T1"],
        ["Q4 1995", "Q1/1996"],
        ["1995-10-01", "1996-01-01"],
        ["1995-12-31 00:00:00", "1996-03-31 00:00:00"],
        ["31.12.1995", "31.03.1996"],
        ["1 Oct 1995", "01-Jan-1996"],
        ["12/31/1995", "3/31/1996"],
        pd.to_datetime(["1995-10-01", "1996-01-01"]),
    ],
)
def test_quarters_however_they_are_spelt(values):
    assert periods(values) == ["1995Q4", "1996Q1"]


def test_months_years_and_grouping():
    assert periods(["1995-03", "1995m4", None]) == ["1995-03", "1995-04", "NaT"]
    assert periods(["1995-03", "1995-04"], frequency="quarter") == ["1995Q1", "1995Q2"]
    assert periods(["1995-07-01", "1997-07-01"]) == ["1995", "1997"]
    assert periods(["1995-07-01", "1995-07-09"], frequency="year") == ["1995", "1995"]


@pytest.mark.parametrize(
    ("values", "options", "message"),
    [
        (["01/04/1995", "01/07/1995"], {}, "day or the month first. Set `date_format`"),
        (["1995-07-01", "1995-07-09"], {}, "holds dates. Set `frequency`"),
        (["1995-13"], {}, "holds the month 13"),
        (["spring"], {}, "'spring', which is not a whole number"),
        ([1995], {"frequency": "month"}, "longer than a month"),
    ],
)
def test_what_is_ambiguous_names_the_key_that_settles_it(values, options, message):
    with pytest.raises(HearthstatError, match=message):
        periods(values, **options)
