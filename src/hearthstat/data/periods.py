"""Survey periods: whole numbers (years or wave numbers), quarters or months."""

import numpy as np
import pandas as pd

from hearthstat.data.columns import column_of
from hearthstat.errors import HearthstatError
from hearthstat.notices import Notice, caution

SEASONS = {"Y": 1, "Q": 4, "M": 12}
MOST_PERIODS = 100_000
LABELS = {
    r"(?P<year>\d{4})[ :-]?[QT](?P<season>\d)": "Q",
    r"[QT](?P<season>\d)[ /-]?(?P<year>\d{4})": "Q",
    r"(?P<year>\d{4})[-/M](?P<season>\d\d?)": "M",
    r"(?P<season>\d\d?)[-/](?P<year>\d{4})": "M",
}
DATE_FORMS: tuple[str, ...] = (
    "%Y/%m/%d",
    "%d/%m/%Y",
    "%m/%d/%Y",
    "%d/%b/%Y",
    "%d%b%Y",
    "%b/%d/%Y",
    "%b/%Y",
)
DATE_FORMS += ("%B/%Y", "%Y/%b", "%Y/%B", "%b%Y", "%d/%B/%Y", "%B/%d/%Y")
YEARS = (1800, 2200)
ADVICE = "Write periods as 1995, 1995Q1, 1995-03 or dates, or name a `quarter` or `month` column."
RARE_GAP = 0.1  # of the gaps between interviews: fewer are strays, and no schedule


def _whole(values: pd.Series, remedy: str) -> pd.Series:
    numbers = pd.to_numeric(values, errors="coerce").astype(float)
    bad = values.notna() & ~(numbers % 1 == 0)
    if bad.any():
        raise HearthstatError(
            f"column '{values.name}' holds {str(values[bad].iloc[0])!r}, which is not a whole "
            f"number. {remedy}"
        )
    return numbers


def _from_parts(year: pd.Series, season: pd.Series, frequency: str) -> pd.Series:
    last = SEASONS[frequency]
    if (outside := season.notna() & ~season.between(1, last)).any():
        raise HearthstatError(
            f"column '{season.name}' holds the {'quarter' if last == 4 else 'month'} "
            f"{season[outside].iloc[0]:g}. Recode it to run from 1 to {last}."
        )
    ordinals = (year - 1970) * last + season - 1
    periods = pd.PeriodIndex.from_ordinals(ordinals.fillna(0).astype("int64"), freq=frequency)
    return pd.Series(periods, year.index).where(ordinals.notna())


def _from_labels(texts: pd.Series) -> pd.Series | None:
    """Periods, if every label is written in one of the usual ways."""
    years = texts.str.extract(r"^(\d{4})[-/–](?:\d\d)?(\d\d)$").astype(float)
    if len(texts) > 1 and ((years[0] + 1) % 100 == years[1]).all():  # as in 2001-02, 2002-03
        return years[0].astype("Int64")
    for pattern, frequency in LABELS.items():
        parts = texts.str.extract(f"(?i)^{pattern}$").astype(float)
        if parts.notna().all(axis=None):
            return _from_parts(parts["year"], parts["season"].rename(texts.name), frequency)
    return None


def _as_dates(texts: pd.Series) -> pd.Series | None:
    """Dates, if there is one way only to read all of them."""
    slashed = texts.str.replace(r"[-., ]+", "/", regex=True)
    readings = [pd.to_datetime(slashed, format=form, errors="coerce") for form in DATE_FORMS]
    if texts.str.match(r"\d{4}-\d\d-\d\d[ T]").all():
        readings = [pd.to_datetime(texts.str[:10], format="%Y-%m-%d", errors="coerce")]
    readings = [dates for dates in readings if dates.notna().all()]
    if len(readings) > 1 and (differs := readings[0] != readings[1]).any():
        raise HearthstatError(
            f"'{texts[differs].iloc[0]}' in column '{texts.name}' could have the day or the month "
            'first. Set `date_format` under `read`, as in "%d/%m/%Y".'
        )
    return readings[0] if readings else None


def _from_dates(dates: pd.Series, frequency: str | None) -> pd.Series:
    """With no `frequency`, the dates must stand for periods: one date a month, quarter or year."""
    months = dates.dt.tz_localize(None).dt.to_period("M")
    if frequency:
        return months
    if not months.is_unique:
        raise HearthstatError(
            f"column '{dates.name}' holds dates. Set `frequency` to year, quarter or month to say "
            "which periods they are grouped into."
        )
    gaps = np.diff(np.sort(ordinals(months)))
    yearly = months.dt.year.is_unique and (gaps > 6).all()  # Fieldwork moves by a month or two.
    step = 12 if yearly else np.gcd.reduce(gaps)
    return _coarsened(months, "year" if step % 12 == 0 else "quarter" if step % 3 == 0 else None)


def _coarsened(periods: pd.Series, frequency: str | None) -> pd.Series:
    if frequency is None:
        return periods
    code, yearly = frequency[0].upper(), not isinstance(periods.dtype, pd.PeriodDtype)
    if SEASONS[code] > (1 if yearly else SEASONS[pd.PeriodIndex(periods).freqstr[0]]):
        raise HearthstatError(f"the periods are longer than a {frequency}. Change `frequency`.")
    if yearly:
        return periods
    return (
        periods.dt.year.where(periods.notna()).astype("Int64")
        if code == "Y"
        else periods.dt.asfreq(code)
    )


def _unpacked(codes: pd.Series) -> pd.Series:
    """Codes such as 19951, 199503 and 19950321 as periods, and other whole numbers as they are."""
    for base, frequency in [(10, "Q"), (100, "M")]:
        year, season, last = codes // base, codes % base, SEASONS[frequency]
        if not season.between(1, last).all() or codes.min() < 10 * base:
            continue
        dated, turns = year.between(*YEARS).all(), year.nunique() > 1 and season.nunique() > 1
        if dated and not (turns and season.max() <= last // 2):
            return _from_parts(year, season, frequency)
        if dated or (turns and season.nunique() < len(codes) > 4 and np.ptp(codes) >= base):
            raise HearthstatError(
                f"column '{codes.name}' holds codes such as {codes.min():.0f} and "
                f"{codes.max():.0f}, which could be read in several ways. Write them as 1995Q1 or "
                "1995-03, name a `quarter` or `month` column, or number the waves 1, 2, 3..."
            )
    return codes.astype("Int64")


def _from_numbers(numbers: pd.Series, frequency: str | None) -> pd.Series:
    if numbers.between(*YEARS).all() and (numbers % 1).any() and not (numbers % 0.25).any():
        return _from_parts(numbers // 1, numbers % 1 * 4 + 1, "Q")  # 1995.25, as R writes 1995Q2
    numbers = _whole(numbers, ADVICE)
    if (numbers // 10_000).between(*YEARS).all():
        dates = pd.to_datetime(numbers.astype(int).astype(str), format="%Y%m%d", errors="coerce")
        if dates.notna().all():
            return _from_dates(dates, frequency)
    return _unpacked(numbers)


def _parsed(distinct: pd.Series, frequency: str | None) -> pd.Series:
    if isinstance(distinct.dtype, pd.CategoricalDtype):
        distinct = distinct.astype(distinct.cat.categories.dtype)
    if isinstance(distinct.dtype, pd.PeriodDtype):
        if pd.PeriodIndex(distinct).freqstr[0] in SEASONS:
            return distinct
        distinct = distinct.dt.to_timestamp()
    if distinct.dtype.kind == "M":
        return _from_dates(distinct, frequency)
    if pd.api.types.is_numeric_dtype(distinct):
        return _from_numbers(distinct.astype(float), frequency)
    texts = distinct.astype("str").str.strip()
    if (periods := _from_labels(texts)) is not None:
        return periods
    if (dates := _as_dates(texts)) is not None:
        return _from_dates(dates, frequency)
    named = texts.str.extract(r"^(\D*)(\d+)$")  # as in "wave 9", "wave 10"
    if named[0].notna().all() and named[0].nunique() == 1:
        texts = named[1].rename(texts.name)
    numbers = pd.to_numeric(texts, errors="coerce")
    return _from_numbers(numbers if numbers.notna().all() else _whole(texts, ADVICE), frequency)


def survey_periods(
    frame: pd.DataFrame,
    time: str,
    quarter: str | None = None,
    month: str | None = None,
    frequency: str | None = None,
) -> pd.Series:
    """Each row's period, as a nullable integer or a pandas period, grouped up to `frequency`."""
    if season := quarter or month:
        year = _whole(frame[time], "With `quarter` or `month`, `time` must be the year.")
        number = _whole(frame[season], "Recode it to the number of the quarter or month.")
        return _coarsened(_from_parts(year, number, "Q" if quarter else "M"), frequency)
    codes, distinct = pd.factorize(column_of(frame, time))
    if not len(distinct):
        raise HearthstatError(f"column '{time}' has no values. Name the column with the periods.")
    periods = _coarsened(_parsed(pd.Series(distinct, name=time), frequency), frequency)
    return pd.Series(periods.array.take(codes, allow_fill=True), frame.index, name=time)


def ordinals(periods: pd.Series | pd.Index) -> np.ndarray:
    """Periods as integers that rise by one from a period to the next."""
    index = pd.Index(periods)
    return index.asi8 if isinstance(index, pd.PeriodIndex) else index.to_numpy("int64")


def common_step(periods: pd.Series | pd.Index) -> int:
    """The longest step of a grid that holds all of `periods`."""
    numbers = ordinals(periods)
    return max(1, int(np.gcd.reduce(numbers - numbers.min())))


def usual_step(gaps: np.ndarray) -> int:
    """The time between scheduled waves: the shortest of the `gaps` that is not rare."""
    lengths, counts = np.unique(gaps[gaps > 0], return_counts=True)
    usual = lengths[counts >= min(RARE_GAP * counts.sum(), counts.max(initial=0))]
    return int(usual[0]) if len(usual) else 1


def off_schedule_warning(surveyed: np.ndarray, remedy: str) -> list[Notice]:
    """For series on a grid finer than their waves. `surveyed` has the waves' places on it."""
    if (gap := usual_step(np.diff(surveyed))) == 1:
        return []
    periods = surveyed[-1] + 1
    problem = (
        f"Waves are seldom closer than {gap} periods, so {periods - len(surveyed)} of {periods} "
        "periods are missing and a lag is shorter than the time between waves."
    )
    return [caution("sparse_periods", problem, remedy)]


def period_grid(periods: pd.Series | pd.Index, step: int = 1) -> tuple[pd.Index, np.ndarray]:
    """Every `step`-th period from the first to the last, and where each of `periods` falls."""
    numbers = ordinals(periods)
    first, last = int(numbers.min()), int(numbers.max())
    if (last - first) // step > MOST_PERIODS:
        raise HearthstatError(
            f"the periods run from {first} to {last}, over {MOST_PERIODS:,} steps. "
            "Give years or wave numbers, with a `quarter` or `month` column if needed."
        )
    position, off = np.divmod(numbers - first, step)
    if off.any():
        raise HearthstatError(
            f"period {pd.Index(periods)[off.argmax()]} is not a multiple of `step` = {step} "
            "periods after the first. Lower `step`."
        )
    grid = np.arange(first, last + 1, step)
    if isinstance(periods.dtype, pd.PeriodDtype):
        return pd.PeriodIndex.from_ordinals(grid, freq=periods.dtype.freq, name="time"), position
    return pd.Index(grid, name="time"), position


def seasons(periods: pd.Index) -> np.ndarray:
    """The quarter or month of the year, counted from zero; all zero for yearly data."""
    if isinstance(periods, pd.PeriodIndex):
        return periods.asi8 % SEASONS[periods.freqstr[0]]
    return np.zeros(len(periods), dtype=int)


def decimal_years(periods: pd.Index) -> np.ndarray:
    """The start of each period in years: 1995Q2 is 1995.25."""
    if isinstance(periods, pd.PeriodIndex):
        return 1970 + periods.asi8 / SEASONS[periods.freqstr[0]]
    return periods.to_numpy(float)


def period_name(periods: pd.Index) -> str:
    """What one step of a regular grid is called on an axis."""
    frequency = periods.freqstr[0] if isinstance(periods, pd.PeriodIndex) else "Y"
    numbers = ordinals(periods)
    if len(numbers) > 1 and numbers[1] - numbers[0] != 1:
        return "wave"
    if not isinstance(periods, pd.PeriodIndex) and numbers[0] < 1000:
        return "period"
    return {"Y": "year", "Q": "quarter", "M": "month"}[frequency]
