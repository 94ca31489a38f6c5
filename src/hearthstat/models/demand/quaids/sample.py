"""The rows and columns that a demand system is fitted to."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import pandas as pd

from hearthstat.data.columns import numeric_column, weight_column
from hearthstat.data.periods import common_step, ordinals, survey_periods
from hearthstat.data.sample import Attrition
from hearthstat.data.waves import Waves
from hearthstat.errors import HearthstatError, listing, require_known
from hearthstat.models.demand.quaids import purchases
from hearthstat.models.demand.quaids import sample as inputs
from hearthstat.models.demand.quaids.options import Options
from hearthstat.models.demand.quaids.panel import first_differences
from hearthstat.models.demand.quaids.selection import SelectionTerm, selection_term
from hearthstat.models.demand.system import Households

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


@dataclass(frozen=True, eq=False)
class Sample:
    options: Options
    table: pd.DataFrame  # in levels, as the model sees it
    rows: np.ndarray  # positions in the user's table
    weights: np.ndarray
    cluster: np.ndarray
    clusters: int  # with those that only the probit sees
    waves: Waves | None
    lags: np.ndarray  # instruments that enter in levels; missing for the first waves
    selection: SelectionTerm | None
    recorded: pd.DataFrame | None  # `table` before purchases were reweighted
    attrition: pd.DataFrame
    warnings: list[str] = field(default_factory=list)

    @cached_property
    def shares(self) -> np.ndarray:
        return self.table[self.options.shares].to_numpy()

    @cached_property
    def households(self) -> Households:
        return self.options.variables.read(self.table)

    @cached_property
    def log_price_level(self) -> np.ndarray:
        """The Stone index at the mean shares, which a household's own shares do not disturb."""
        return np.asarray(self.households.log_prices @ np.average(self.shares, 0, self.weights))

    @property
    def relative_price_level(self) -> np.ndarray:
        return self.log_price_level - np.average(self.log_price_level, weights=self.weights)

    def means(self, among: np.ndarray | slice = slice(None)) -> pd.Series:
        """The average household: geometric means of expenditure and prices, else plain means."""
        logged = [self.options.expenditure, *self.options.prices]
        plain = [*self.options.demographics, *filter(None, [self.options.size])]
        table = self.table[list(dict.fromkeys(logged + plain))].iloc[among]
        table[logged] = np.log(table[logged])
        means = pd.Series(np.average(table, 0, self.weights[among]), table.columns)
        means[logged] = np.exp(means[logged])
        return means


class _Rows:
    """Narrows the rows that have their keys, and counts each loss among all the user's rows."""

    def __init__(self, frame: pd.DataFrame, options: Options) -> None:
        keys, weights = inputs.key_columns(options), weight_column(frame, options.weight)
        require_known(keys, frame.columns, "column")
        self.attrition = Attrition(len(frame), "Rows given to the model")
        self.positions = np.arange(len(frame))
        self.keep(frame[keys].notna().all(axis=1).to_numpy(), "No id, period, cluster or market")
        self.positions = np.flatnonzero(self.keep(weights > 0, "No positive weight"))
        self.weights = weights[self.positions]

    @property
    def kept(self) -> np.ndarray:
        return np.asarray(self.attrition.kept[self.positions])

    def keep(self, passes: np.ndarray | pd.Series, reason: str) -> np.ndarray:
        everywhere = np.zeros(len(self.attrition.kept), dtype=bool)
        everywhere[self.positions] = passes
        if not (self.attrition.kept & everywhere).any():
            raise HearthstatError(
                f"no row is left after the step '{reason}'. Check the columns that it uses."
            )
        if (self.attrition.kept & ~everywhere).any():
            self.attrition.keep(everywhere, reason)
        return self.kept


def _lagged_expenditure(
    table: pd.DataFrame, waves: Waves | None, options: Options, rows: _Rows
) -> np.ndarray:
    """Lags of log real expenditure and of its square."""
    if waves is None or not options.expenditure_lags:
        return np.zeros((len(table), 0))
    at, kept = options.variables.read(table), rows.kept
    mean_shares = np.average(table.loc[kept, options.shares], 0, rows.weights[kept])
    real = at.log_expenditure - at.log_prices @ mean_shares
    real -= np.average(real[kept], weights=rows.weights[kept])
    powers = real[:, None] ** np.arange(1, options.degree + 1)
    return np.hstack([waves.lagged(powers, lag) for lag in options.expenditure_lags])


def _keep_panel_rows(rows: _Rows, waves: Waves, has_lags: np.ndarray, estimator: str) -> None:
    if estimator == "within":
        interviews = np.bincount(waves.household, rows.kept)[waves.household]
        rows.keep(interviews > 1, "The household's only row")
    elif estimator == "first_differences":
        kept, used = np.flatnonzero(rows.kept), np.zeros(len(has_lags), dtype=bool)
        used[kept] = abs(first_differences(waves.take(kept), has_lags[kept]).matrix).sum(0) > 0
        rows.keep(used, "In no usable first difference")
    else:
        rows.keep(has_lags, "No lagged expenditure")


def _switching_warning(table: pd.DataFrame, waves: Waves | None, options: Options) -> list[str]:
    if waves is None or not options.selection or options.selection_term:
        return []
    switchers = int((table[options.selection].groupby(waves.household).nunique() > 1).sum())
    warning = (
        f"{switchers:,} households move in or out of the sub-sample '{options.selection}'. "
        "Household effects absorb only selection that does not change over time."
    )
    return [warning] if switchers else []


def _keep_selected(rows: _Rows, table: pd.DataFrame, options: Options) -> np.ndarray:
    """Narrow to the sub-sample. Returns the rows that the probit may use."""
    known = rows.keep(
        table[inputs.selection_columns(options)].notna().all(axis=1), "Missing a selection variable"
    )
    if options.selection:
        rows.keep(table[options.selection] == 1, "Outside the sub-sample")
    return known


def read_sample(frame: pd.DataFrame, options: Options) -> Sample:
    rows = _Rows(frame, options)
    frame, weights = frame.iloc[rows.positions], rows.weights
    table, warnings = inputs.read_numbers(frame, options)
    waves, cluster = inputs.read_waves(frame, options), inputs.read_clusters(frame, options)
    warnings += _switching_warning(table, waves, options)
    if options.unit_values_by:
        market = inputs.codes(frame[options.unit_values_by])
        table[options.prices], few = purchases.market_prices(table[options.prices], market, weights)
        rows.keep(table[options.prices].notna().all(axis=1), "No buyer of a good in the market")
        warnings += few
    if waves and options.moving_average > 1:
        whole = np.isfinite(waves.moving_average(weights, options.moving_average))
        rows.keep(whole, f"Not the last of {options.moving_average} consecutive waves")
        table = purchases.averaged(table, waves, options)
    in_probit = _keep_selected(rows, table, options)
    rows.keep(table.notna().all(axis=1), "Missing a variable of the model")
    lags, recorded = _lagged_expenditure(table, waves, options, rows), table
    if waves and options.purchase_frequency:
        rows.keep((table[options.shares] > 0).all(axis=1), "Did not buy every good")
        table = purchases.reweighted(table, waves, options)
    if waves:
        _keep_panel_rows(rows, waves, np.isfinite(lags).all(axis=1), options.estimator)
    kept = rows.kept
    return Sample(
        options=options,
        table=table[kept],
        rows=rows.positions[kept],
        weights=weights[kept],
        cluster=cluster[kept],
        clusters=int(cluster.max()) + 1,
        waves=waves.take(kept) if waves else None,
        lags=lags[kept],
        selection=selection_term(table, options, weights, cluster, in_probit, kept),
        recorded=recorded[kept] if options.purchase_frequency else None,
        attrition=rows.attrition.table(),
        warnings=warnings,
    )
