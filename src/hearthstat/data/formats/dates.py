"""The numbers that Stata, SPSS, SAS and R store for dates, by the format that marks them."""

import re
from collections.abc import Callable

import numpy as np
import pandas as pd

Decoder = Callable[[pd.Series], pd.Series]
DAY = 86_400
# The months that began after a leap second, which Stata's %tC counts.
LEAPS = [f"{y}-01" for y in (*range(1973, 1981), 1988, 1990, 1991, 1996, 1999, 2006, 2009, 2017)]
LEAPS += [f"{y}-07" for y in (1972, 1981, 1982, 1983, 1985, 1992, 1993, 1994, 1997, 2012, 2015)]
LANGUAGES = (
    "EUR|AFR|CAT|CRO|CSY|DAN|DES|DEU|ENG|ESP|FIN|FRA|FRS|HUN|ITA|MAC|NLD|NOR|POL|PTG|RUS|SLO|SVE"
)
SAS_MOMENTS = (
    "DATETIME|DATEAMPM|MDYAMPM|DT(DATE|MONYY|WKDATX|YEAR|YYQC|WEEKV)|(E|B|IS)8601(DT|DN|DZ|DX|LX)"
    f"|NLDATM\\w*|({LANGUAGES})DFDT"
)
SAS_CLOCKS = "TIME|TIMEAMPM|TOD|HHMM|HOUR|MMSS|(E|B|IS)8601(TM|TZ|TX|LZ)|NLTIM\\w*"
SAS_MONTHS = f"MONYY|YYMON|(YYMM|MMYY)[CDNPS]?|NLDATEYM\\w?|({LANGUAGES})DFMY"
SAS_QUARTERS = "YYQR?[CDNPSZ]?|NLDATEYQ\\w?"
SAS_DAYS = (
    "DATE|DAY|DOWNAME|(DDMMYY|MMDDYY|YYMMDD)[BCDNPS]?|JULDAY|JULIAN|MONNAME|MONTH|QTRR?|YEAR|NENGO"
    "|MINGUO|HDATE|HEBDATE|PDJUL[GI]|WEEK(DATE|DATX|DAY|U|V|W)|YYWEEK[UVW]|WORDDAT[EX]"
    f"|(E|B|IS)8601DA|NLDATE\\w*|({LANGUAGES})DF\\w+"
)


class NotDatesError(Exception):
    """Why a column that is marked as dates cannot be read as dates."""


def moments(origin: str, seconds: float) -> Decoder:
    """For counts of so many `seconds` since `origin`."""

    def decode(counts: pd.Series) -> pd.Series:
        milliseconds = (counts.astype(float) * (seconds * 1000)).round()
        if (milliseconds.abs() > 9000 * 365 * DAY * 1000).any():
            raise NotDatesError("is marked as dates but holds numbers too large for any")
        since = milliseconds.fillna(0).to_numpy("int64").astype("timedelta64[ms]")
        return pd.Series(np.datetime64(origin, "us") + since, counts.index).where(counts.notna())

    return decode


def periods(origin: str, frequency: str, length: int = 1) -> Decoder:
    """For counts of spans of `length` months or quarters. A span is named by its first."""

    def decode(counts: pd.Series) -> pd.Series:
        whole = (
            np.floor(counts.astype(float) + 1e-6) * length + pd.Period(origin, frequency).ordinal
        )
        if (whole.abs() > 10**5).any():
            raise NotDatesError("is marked as periods but holds numbers too large for any")
        found = pd.PeriodIndex.from_ordinals(whole.fillna(0).astype("int64"), freq=frequency)
        return pd.Series(found, counts.index).where(counts.notna())

    return decode


def clock(seconds: pd.Series) -> pd.Series:
    """Times of day and durations, as text."""

    def shown(count: float) -> str:
        minutes, rest = divmod(abs(count), 60)
        exact = f"{rest:09.6f}".rstrip("0").rstrip(".")
        return f"{'-' * (count < 0)}{minutes // 60:02.0f}:{minutes % 60:02.0f}:{exact}"

    return seconds.astype(float).map(shown, "ignore").astype("str")


def _shown_as(frequency: str, decode: Decoder) -> Decoder:
    """Dates that are shown as months or quarters are periods, unless that would lose a day."""

    def as_periods(counts: pd.Series) -> pd.Series:
        spans = (days := decode(counts)).dt.to_period(frequency)
        return spans if (spans.dt.start_time == days)[days.notna()].all() else days

    return as_periods


def _without_leap_seconds(milliseconds: pd.Series) -> pd.Series:
    starts = np.sort(np.array(LEAPS, "datetime64[ms]") - np.datetime64("1960", "ms")).astype(float)
    passed = np.searchsorted(
        starts + 1000 * np.arange(len(starts)), milliseconds.astype(float), "right"
    )
    return moments("1960", 0.001)(milliseconds - 1000 * passed)


def _weeks(counts: pd.Series) -> pd.Series:
    """Stata's year has 52 weeks, and the first starts on 1 January."""
    years = periods("1960", "M", 12)(counts // 52).dt.start_time
    return years + pd.to_timedelta(counts.astype(float) % 52 * 7, "D")


def _business_days(_: pd.Series) -> pd.Series:
    raise NotDatesError("counts the days of a business calendar that the file does not hold")


_DAYS, _SPSS = moments("1960", DAY), moments("1582-10-14", 1)
STATA: dict[str, Decoder] = {
    r"%-?t[cC][Hh]{2}:MM(:SS)?": lambda milliseconds: (
        clock(milliseconds / 1000)
        if milliseconds.max() < 1000 * DAY
        else moments("1960", 0.001)(milliseconds)
    ),
    r"%-?tc.*": moments("1960", 0.001),
    r"%-?tC.*": _without_leap_seconds,
    r"%-?t?d.*": _DAYS,
    r"%-?tw.*": _weeks,
    r"%-?tm.*": periods("1960", "M"),
    r"%-?tq.*": periods("1960", "Q"),
    r"%-?th.*": periods("1960", "Q", 2),
    r"%-?tb.*": _business_days,
}
SPSS: dict[str, Decoder] = {
    "[AEJS]?DATE|DATETIME|YMDHMS|WKYR": _SPSS,
    "MOYR": _shown_as("M", _SPSS),
    "QYR": _shown_as("Q", _SPSS),
    "[DM]?TIME": clock,
}
SAS: dict[str, Decoder] = {
    SAS_MOMENTS: moments("1960", 1),
    SAS_CLOCKS: clock,
    SAS_MONTHS: _shown_as("M", _DAYS),
    SAS_QUARTERS: _shown_as("Q", _DAYS),
    SAS_DAYS: _DAYS,
}


def decoder(formats: dict[str, Decoder], display: str | None) -> Decoder | None:
    """For a display format such as %tdDD/NN/CCYY or MMDDYY10., or None if it shows no date."""
    name = display or ""
    name = name if formats is STATA else re.sub(r"[\d.]*$", "", name).upper()
    return next((own for pattern, own in formats.items() if re.fullmatch(pattern, name)), None)
