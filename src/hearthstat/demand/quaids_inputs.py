"""Reading and checking the columns that a demand system uses."""

import numpy as np
import pandas as pd

from hearthstat.data.columns import numeric_column
from hearthstat.data.periods import common_step, ordinals, survey_periods
from hearthstat.data.waves import Waves
from hearthstat.demand.quaids_options import Options
from hearthstat.errors import HearthstatError, listing

ROUNDING = 0.01  # shares published to two or three decimals add up only this well


def model_columns(options: Options) -> list[str]:
    names = [*options.shares, options.expenditure, *options.prices, *options.demographics]
    return list(dict.fromkeys([*names, *options.instruments, *filter(None, [options.size])]))


def selection_columns(options: Options) -> list[str]:
    regressors = options.selection_regressors if options.selection_term else []
    return [options.selection, *regressors] if options.selection else []


def key_columns(options: Options) -> list[str]:
    keys = [options.id, options.time if options.id else None, options.cluster]
    return [*filter(None, keys), *options.unit_values_by]


def read_numbers(frame: pd.DataFrame, options: Options) -> tuple[pd.DataFrame, list[str]]:
    """The numeric columns, and warnings. Outside a sub-sample, spending is made missing."""
    names = [*model_columns(options), *selection_columns(options)]
    table = pd.DataFrame({name: numeric_column(frame, name) for name in names})
    if options.selection:
        indicator = table[options.selection]
        if not indicator.dropna().isin([0, 1]).all() or not (indicator == 1).any():
            raise HearthstatError(
                f"`selection` column '{options.selection}' must be 1 in the sub-sample and 0 "
                "outside it. Derive such a column."
            )
        table.loc[indicator != 1, [*options.shares, options.expenditure]] = np.nan
    options.variables.read(table)
    return table, _check_shares(table[options.shares].dropna())


def _check_shares(shares: pd.DataFrame) -> list[str]:
    totals = shares.sum(axis=1)
    if (wrong := (totals - 1).abs() > ROUNDING).any():
        raise HearthstatError(
            f"the shares ({listing(shares.columns)}) do not add up to 1 in {wrong.sum():,} rows, "
            f"where they total {totals[wrong].min():.4g} to {totals[wrong].max():.4g}. Divide "
            "spending on each good by the total over these goods, or add the share of the rest."
        )
    if negative := int((shares < -ROUNDING).any(axis=1).sum()):
        return [f"{negative:,} rows have a negative budget share. They are kept."]
    return []


def codes(keys: pd.DataFrame) -> np.ndarray:
    """Number the distinct rows from zero."""
    return np.asarray(keys.groupby(list(keys.columns), observed=True).ngroup())


def read_waves(frame: pd.DataFrame, options: Options) -> Waves | None:
    if not (options.id and options.time):
        return None
    periods = survey_periods(frame, options.time)
    period = ordinals(periods)
    waves = Waves(codes(frame[[options.id]]), (period - period.min()) // common_step(periods))
    waves.refuse_repeats(frame[options.id], frame[options.time])
    return waves


def read_clusters(frame: pd.DataFrame, options: Options) -> np.ndarray:
    """By `cluster`, or else the market, or else the household. It must hold both whole."""
    units = [options.unit_values_by, [options.id] if options.id else []]
    chosen = [options.cluster] if options.cluster else units[0] or units[1]
    cluster = codes(frame[chosen]) if chosen else np.arange(len(frame))
    for unit in filter(None, units):
        if pd.Series(cluster).groupby(codes(frame[unit])).nunique().max() > 1:
            raise HearthstatError(
                f"rows with the same {listing(unit)} fall in different clusters of "
                f"{listing(chosen)}, but their errors are not independent. Set `cluster` to a "
                "column that holds each household and each market whole."
            )
    return cluster
