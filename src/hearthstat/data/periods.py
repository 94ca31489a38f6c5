"""Survey periods: whole numbers (years or wave numbers), quarters or months."""

import numpy as np
import pandas as pd

from hearthstat.errors import HearthstatError

SEASONS = {"Y": 1, "Q": 4, "M": 12}
MOST_PERIODS = 100_000


def _whole(values: pd.Series, remedy: str) -> pd.Series:
    numbers = pd.to_numeric(values, errors="coerce").astype(float)
    bad = values.notna() & ~(numbers % 1 == 0)
    if bad.any():
        raise HearthstatError(
            f"column '{values.name}' holds {str(values[bad].iloc[0])!r}, which is not a whole "
            f"number. {remedy}"
        )
    return numbers


def _parse_labels(labels: pd.Series) -> pd.Series | None:
    """Quarters from "1995Q1" or months from "1995-03", if every label has the same form."""
    codes, distinct = pd.factorize(labels)
    texts = pd.Series(distinct, dtype="str").str.strip()
    for pattern, frequency in [(r"(\d{4})[ :-]?[Qq](\d)", "Q"), (r"(\d{4})[-Mm](\d\d?)", "M")]:
        parts = texts.str.extract(f"^{pattern}$").astype(float)
        if parts.notna().all(axis=None) and len(parts):
            periods = _from_parts(parts[0], parts[1].rename(labels.name), frequency)
            return pd.Series(periods.array.take(codes, allow_fill=True), labels.index)
    return None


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


def survey_periods(
    frame: pd.DataFrame, time: str, quarter: str | None = None, month: str | None = None
) -> pd.Series:
    """Each row's period, as a nullable integer or a pandas period."""
    values = frame[time]
    if season := quarter or month:
        year = _whole(values, "With `quarter` or `month`, `time` must be the year.")
        number = _whole(frame[season], "Recode it to the number of the quarter or month.")
        return _from_parts(year, number, "Q" if quarter else "M")
    if isinstance(values.dtype, pd.PeriodDtype):
        if pd.PeriodIndex(values).freqstr[0] not in SEASONS:
            raise HearthstatError(f"column '{time}' must hold years, quarters or months.")
        return values
    if pd.api.types.is_datetime64_any_dtype(values):
        raise HearthstatError(f"column '{time}' holds dates. Turn them into years or quarters.")
    if not pd.api.types.is_numeric_dtype(values) and (parsed := _parse_labels(values)) is not None:
        return parsed
    remedy = "Write periods as 1995, 1995Q1 or 1995-03, or name a `quarter` or `month` column."
    return _whole(values, remedy).astype("Int64")


def ordinals(periods: pd.Series | pd.Index) -> np.ndarray:
    """Periods as integers that rise by one from a period to the next."""
    index = pd.Index(periods)
    return index.asi8 if isinstance(index, pd.PeriodIndex) else index.to_numpy("int64")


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
