"""Finding births in a panel: from counts of children, from their ages, or from their birth dates.

Each source gives a table of `unit`, `period` and `children`, with periods as the panel counts them.
"""

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from hearthstat.data.periods import SEASONS, ordinals, survey_periods
from hearthstat.data.sample import Sample
from hearthstat.data.waves import take
from hearthstat.errors import HearthstatError, listing, require_count, require_known

SOURCES = ("count", "ages", "counts_by_age", "dates")
OLDEST_SIBLING = 2  # a rise in children up to this age reveals a birth that a birthday hides
KEYS = ["unit", "period"]


class Births(NamedTuple):
    table: pd.DataFrame  # one row a delivery
    undated: int  # households with a new child whose birth cannot be placed in a period
    earlier: np.ndarray = np.empty(0)  # by household: dated births too early to be in `table`


def _listed(columns: Any) -> list[str]:
    return [columns] if isinstance(columns, str) else list(columns)


def birth_columns(source: Mapping[str, Any]) -> list[str]:
    return [name for key in (*SOURCES, "boys") for name in _listed(source.get(key, []))]


def check_source(source: Mapping[str, Any]) -> str:
    """Which of `SOURCES` the `births` setting uses."""
    kinds = [key for key in SOURCES if key in source] if isinstance(source, Mapping) else []
    if len(kinds) != 1 or not _listed(source[kinds[0]]):
        raise HearthstatError(
            f"`births` must name its columns under exactly one of {listing(SOURCES)}, as in "
            "{count: children}."
        )
    require_known(source, [*SOURCES, "boys", "periods_per_year", "per_child"], "key of `births`")
    require_count("births.periods_per_year", source.get("periods_per_year", 1), 1)
    return kinds[0]


def _table(unit: np.ndarray, period: np.ndarray, children: np.ndarray) -> pd.DataFrame:
    some = children > 0
    columns = {"unit": unit[some], "period": period[some], "children": children[some]}
    return pd.DataFrame(columns).astype(int)


def _not_negative(panel: Sample, name: str, whole: bool = True) -> np.ndarray:
    values = panel.numbers(name)
    if (bad := (values < 0) | (whole & (values % 1 > 0))).any():
        raise HearthstatError(
            f"`births`: column '{name}' holds {values[bad][0]:g}, which cannot be "
            f"{'a number of children' if whole else 'an age'}. List such codes under `missing`."
        )
    return values


def _from_count(panel: Sample, columns: list[str]) -> Births:
    count = np.sum([_not_negative(panel, name) for name in columns], axis=0)
    seen = panel.waves.order[~np.isnan(count)[panel.waves.order]]
    unit, period, rise = panel.waves.household[seen], panel.waves.period[seen], np.diff(count[seen])
    rise, adjacent = rise * (np.diff(unit) == 0), np.diff(period) == panel.waves.step
    undated = len(np.unique(unit[1:][(rise > 0) & ~adjacent]))
    return Births(_table(unit[1:], period[1:], rise * adjacent), undated)


def _from_ages(panel: Sample, by_age: np.ndarray, year: int) -> Births:
    """`by_age` counts each row's children aged 0, 1, 2... and a year has `year` periods.

    Growing older never raises the number of children up to an age, so a rise is a birth. A birth
    with no interview just before it is dated by a later birthday instead.
    """
    waves, up_to = panel.waves, by_age.cumsum(axis=1)
    rise = up_to - take(up_to, waves.earlier(1))
    born = np.clip(rise[:, : OLDEST_SIBLING + 1].max(axis=1), 0, by_age[:, 0])
    watched = np.append(~np.isnan(born), False)  # the last entry answers for a row of −1
    found = [_table(waves.household, waves.period, born)]
    of_next_age = np.column_stack([by_age[:, 1:], np.full(len(born), np.inf)])
    for age in range(max(1, by_age.shape[1] - 1)):
        birthdays = np.minimum(born - rise[:, age], of_next_age[:, age])
        period = waves.period - (age + 1) * year
        unseen = ~watched[waves.find(waves.household, period)]
        found.append(_table(waves.household, period, birthdays * unseen))
    table = pd.concat(found).groupby(KEYS, as_index=False).max()
    infants = sum(
        step_dummy(panel, table, k, True) * sign for k, sign in [(0, 1), (year // waves.step, -1)]
    )
    return Births(table, len(np.unique(waves.household[~watched[:-1] & (by_age[:, 0] > infants)])))


def _periods_per_year(panel: Sample, source: Mapping[str, Any]) -> int:
    if "periods_per_year" in source:
        return int(source["periods_per_year"])
    if isinstance(panel.periods, pd.PeriodIndex):
        return SEASONS[panel.periods.freqstr[0]]
    if panel.periods[0] < 1000 or panel.periods[-1] > 3000:
        raise HearthstatError(
            f"'{panel.time}' holds wave numbers, so ages cannot be turned into birth dates. Set "
            "`periods_per_year` under `births`."
        )
    return 1


def _date_periods(panel: Sample, name: str) -> np.ndarray:
    """A column of birth dates as the panel's periods, with NaN for none."""
    dates, periods = panel.column(name), np.full(len(panel.given), np.nan)
    if (dates := dates[known := dates.notna().to_numpy()]).empty:
        return periods
    if dates.astype(str).str.match(r"\d{4}-\d\d-\d\d").all():
        dates = dates.astype(str).str[:7]
    parsed = pd.Index(survey_periods(dates.to_frame(), name))
    own, wanted = (
        SEASONS[index.freqstr[0]] if isinstance(index, pd.PeriodIndex) else 1
        for index in (parsed, panel.periods)
    )
    if own < wanted:
        raise HearthstatError(
            f"`births`: the dates in '{name}' are coarser than the panel's periods. Write them as "
            "1995Q1, 1995-03 or 1995-03-21."
        )
    if isinstance(panel.periods, pd.PeriodIndex):
        if not isinstance(parsed, pd.PeriodIndex):
            parsed = pd.PeriodIndex.from_ordinals(ordinals(parsed) - 1970, freq="Y")
        parsed = parsed.asfreq(panel.periods.freqstr)
    elif isinstance(parsed, pd.PeriodIndex):
        parsed = parsed.year
    periods[known] = ordinals(parsed) - ordinals(panel.periods)[0]
    return periods


def _from_dates(panel: Sample, columns: list[str]) -> Births:
    """A date counts once however many interviews report it; twins share one in the same row."""
    dates = np.column_stack([_date_periods(panel, name) for name in columns])
    row, column = np.nonzero(~np.isnan(dates))
    children = (dates[row] == dates[row, column, None]).sum(axis=1)
    table = _table(panel.waves.household[row], dates[row, column], children)
    return Births(table.groupby(KEYS, as_index=False).max(), 0)


def _detect(panel: Sample, source: Mapping[str, Any], columns: list[str], lags: int) -> Births:
    kind = check_source(source)
    if kind in ("count", "dates"):
        return (_from_count if kind == "count" else _from_dates)(panel, columns)
    if (year := _periods_per_year(panel, source)) % (step := panel.waves.step):
        raise HearthstatError(
            f"waves are {step} periods apart and a year has {year}, so ages cannot date a birth. "
            "Give `count` or `dates` under `births`."
        )
    values = np.column_stack([_not_negative(panel, name, kind != "ages") for name in columns])
    if kind == "ages":
        ages = range(max(OLDEST_SIBLING, math.ceil(lags * step / year)) + 1)
        values = np.column_stack([(np.floor(values) == age).sum(axis=1) for age in ages])
    return _from_ages(panel, values.astype(float), year)


def find_births(panel: Sample, source: Mapping[str, Any], leads: int, lags: int) -> Births:
    """The births during each household's time in the panel, and those near enough to matter."""
    columns = _listed(source[check_source(source)])
    table, undated, _ = _detect(panel, source, columns, lags)
    if "boys" in source:
        boys = _detect(panel, source, _listed(source["boys"]), lags).table
        table = table.merge(boys.rename(columns={"children": "boys"}), "left", KEYS)
        table["boys"] = np.minimum(table["boys"].fillna(0), table["children"]).astype(int)
    unit, period = table["unit"].to_numpy(), table["period"].to_numpy()
    waves, known = panel.waves, unit < len(panel.households)
    past = known & (period + lags * waves.step <= waves.first[unit])
    near = known & ~past & (period - leads * waves.step <= waves.last[unit])
    if not near.any():
        raise HearthstatError(
            f"no births were found in {listing(columns)} while households are in the panel. Check "
            "the columns under `births`, and that the sample keeps families with young children."
        )
    earlier = np.bincount(unit[past], minlength=len(panel.households))
    return Births(table[near].reset_index(drop=True), undated, earlier)


def step_dummy(panel: Sample, births: pd.DataFrame, offset: int, per_child: bool) -> np.ndarray:
    """How many of a household's births were at least `offset` periods ago; a lead is negative."""
    rows = pd.DataFrame({"unit": panel.waves.household, "now": panel.waves.period}).reset_index(
        names="row"
    )
    pairs = rows.merge(births, on="unit")
    pairs = pairs[pairs["now"] - pairs["period"] >= offset * panel.waves.step]
    sizes = pairs["children"].to_numpy(float) if per_child else np.ones(len(pairs))
    return np.bincount(pairs["row"].to_numpy(int), sizes, len(panel.waves.household)).astype(float)
