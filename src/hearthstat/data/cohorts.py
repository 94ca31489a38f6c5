"""Repeated cross-sections as time series of cohort means, with their sampling errors."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import combinations_with_replacement, pairwise
from typing import NamedTuple

import numpy as np
import pandas as pd

from hearthstat.data.codes import code_text
from hearthstat.data.collinearity import collinear_warning
from hearthstat.data.detrending import residuals, trend_regressors
from hearthstat.data.periods import decimal_years, off_schedule_warning, period_grid
from hearthstat.data.sample import Attrition, Sample
from hearthstat.errors import HearthstatError, listing, require_count, require_known
from hearthstat.notices import NOTE, Notice, inherited, note
from hearthstat.options import checked, conformed


class CellMoments(NamedTuple):
    means: np.ndarray  # (cells, variables)
    counts: np.ndarray  # (cells, variables)
    sampling_cov: np.ndarray  # (cells, variables, variables)


def cell_moments(
    values: np.ndarray,
    cell: np.ndarray,
    cells: int,
    weights: np.ndarray,
    frequency: bool,
    smallest: int,
    pooled: bool,
) -> CellMoments:
    """Moments of `values` (variables, rows), in which NaN keeps a row out of that variable's mean.

    The covariance of two means is their within-cell covariance times Σ w²/(W_x W_y), summed over
    the rows in both. For one variable that is its variance over the effective size (Σw)²/Σw².
    With `frequency` weights a row stands for w rows, so w replaces w². `pooled` estimates the
    within-cell covariance from all cells together. A mean of under `smallest` rows is NaN.
    """

    def total(addends: np.ndarray) -> np.ndarray:
        return np.bincount(cell, addends, minlength=cells)

    seen = ~np.isnan(values)
    mass = np.array([total(weights * row) for row in seen])
    counts = mass if frequency else np.array([total(row) for row in seen])
    filled = np.where(seen, values, 0.0)
    cov = np.empty((len(values), len(values), cells))
    with np.errstate(divide="ignore", invalid="ignore"):
        means = np.array([total(weights * row) for row in filled]) / mass
        deviations = np.where(seen, filled - means[:, cell], 0.0)
        for x, y in combinations_with_replacement(range(len(values)), 2):
            shared = weights * (seen[x] & seen[y])
            both = total(shared)
            squares = both if frequency else total(shared * weights)
            overlap = squares / (mass[x] * mass[y])
            # The expected cross-product per unit of covariance: n − 1 without weights.
            freedom = both - squares / mass[x] - squares / mass[y] + both * overlap
            products = total(shared * deviations[x] * deviations[y])
            usable = freedom > 1e-9 * both
            within = np.where(usable, products / freedom, np.nan if x == y else 0.0)
            if pooled and usable.any():
                # In effective rows, so that no wave counts for more by the scale of its weights.
                rows = (freedom * both / squares)[usable]
                within = np.full(cells, np.average(within[usable], weights=rows))
            cov[x, y] = cov[y, x] = within * overlap
    means[counts < smallest] = np.nan
    cov[np.isnan(means)[:, None] | np.isnan(means)] = np.nan
    return CellMoments(means.T, counts.T, cov.transpose(2, 0, 1))


Bands = Sequence[Sequence[int]]


@dataclass(frozen=True, eq=False)
class Cohorts:
    """`means` and `counts` have a row for every (cohort, time) and a column a variable.

    `sampling_cov` has a row for every (cohort, time, variable). A period with no survey has a
    count of zero and a missing mean.
    """

    means: pd.DataFrame
    counts: pd.DataFrame
    sampling_cov: pd.DataFrame
    definitions: pd.DataFrame
    attrition: pd.DataFrame
    warnings: list[Notice]

    @property
    def series(self) -> pd.DataFrame:
        """The means with a row a period and a column for each (variable, cohort)."""
        order = pd.MultiIndex.from_product(
            [self.means.columns, self.definitions.index], names=["variable", "cohort"]
        )
        return self.means.unstack("cohort").reindex(columns=order)

    def volatility(self) -> pd.DataFrame:
        """The variance of one-period changes in each mean, and that less its sampling error.

        `net_variance` is Var(Δx) − E[V_t + V_{t−1}], and can be negative.
        """
        rows = []
        for (variable, cohort), level in self.series.items():
            noise = self.sampling_cov[variable].xs((cohort, variable), level=[0, 2])
            change = level.diff().dropna()
            sampling = (noise + noise.shift())[change.index].mean(skipna=False)
            rows.append((variable, cohort, len(change), change.var(), sampling))
        columns = ["variable", "cohort", "changes", "total_variance", "sampling_variance"]
        table = pd.DataFrame(rows, columns=columns)
        return table.assign(net_variance=table["total_variance"] - table["sampling_variance"])


def check_bands(bands: Bands) -> None:
    if not len(bands) or any(np.shape(band) != (2,) or band[0] > band[1] for band in bands):
        raise HearthstatError(
            "`bands` must list first and last birth years, as in [[1939, 1943], [1944, 1948]]."
        )
    for earlier, later in pairwise(sorted(map(list, bands))):
        if later[0] <= earlier[1]:
            raise HearthstatError(
                f"`bands` {earlier} and {later} overlap. Both ends are included, so start each "
                "band a year after the last one ends."
            )


def _members(
    born: np.ndarray, used: np.ndarray, bands: Bands, groups: pd.Series | None
) -> Iterator[tuple[str, Sequence[int], np.ndarray]]:
    """Each cohort's label, band and row numbers."""
    codes, values = (0, [None]) if groups is None else pd.factorize(groups.where(used), sort=True)
    for band in bands:
        inside = used & (born >= band[0]) & (born < band[1] + 1)
        for code, value in enumerate(values):
            label = f"{band[0]:g}-{band[1]:g}" + ("" if value is None else f" {code_text(value)}")
            yield label, band, np.flatnonzero(inside & (codes == code))


@checked
def cohorts(
    data: pd.DataFrame,
    time: str,
    birth_year: str,
    bands: Bands,
    variables: Sequence[str],
    weight: str | None = None,
    *,
    by: str | None = None,
    min_cell_size: int = 1,
    age_degree: int | None = None,
    seasons: bool = False,
    controls: Sequence[str] | Mapping[str, Sequence[str]] = (),
    pooled: bool = True,
    frequency_weights: bool = False,
    step: int = 1,
) -> Cohorts:
    """Average `variables` by birth band (both ends included) and period, optionally crossed `by`.

    Transform the variables first. A missing value keeps its row out of that variable's mean only,
    which gives conditional means. `step` is the number of periods between scheduled waves.

    With `age_degree`, `seasons` or `controls`, each cohort's rows are first regressed on a
    polynomial in age, season dummies and those columns (the same for all variables, or a list for
    each), and the residuals are averaged. Sampling covariances use the within-cell covariance of
    each cell, or `pooled` over the cohort's periods.
    """
    check_bands(bands)
    require_count("min_cell_size", min_cell_size, 1)
    require_count("step", step, 1)
    require_count("age_degree", age_degree or 0, 0)
    if not (variables := list(dict.fromkeys(variables))):
        raise HearthstatError("`variables` must name at least one column.")
    sample = Sample(data, weight=weight, time=time)
    values = np.array([sample.numbers(name) for name in variables])
    born = sample.numbers(birth_year)
    wanted = controls if isinstance(controls, Mapping) else dict.fromkeys(variables, controls)
    require_known(wanted, variables, "variable")
    terms = {
        name: sample.listed(conformed("controls", Sequence[str], own))
        for name, own in wanted.items()
    }
    sample.present(time, birth_year, by)
    sample.require(*terms.values())
    inside = np.any([(born >= first) & (born < last + 1) for first, last in bands], axis=0)
    if not (inside & sample.kept).any():
        raise HearthstatError(_empty(listing(f"{a}-{b}" for a, b in bands), birth_year, born))
    sample.every_step = True
    used, weights = sample.keep(inside, "Born outside the bands"), sample.all_weights
    columns = {name: own.design(sample.given, used).slopes for name, own in terms.items()}
    periods = pd.Series(sample.all_periods)
    position = np.zeros(len(data), dtype=int)
    grid, position[used] = period_grid(periods[used], step)
    years = decimal_years(grid)
    detrend = age_degree is not None or seasons or bool(controls)

    moments, definitions, warnings = {}, {}, sample.warnings()
    for name, own in zip(variables, values, strict=True):
        seen = Attrition(used.sum(), "", periods[used])
        seen.lose(np.isnan(own[used]), f"Missing {name}", name)
        warnings += [w.within(f"Mean of {name}") for w in seen.loss_warning() if w.grade != NOTE]
    for label, band, rows in _members(born, used, bands, data[by] if by else None):
        if not len(rows):
            raise HearthstatError(_empty(label, birth_year, born))
        own, cell = values[:, rows], position[rows]
        trend = trend_regressors(years[cell] - born[rows], age_degree or 0, seasons, grid, cell)
        for number, name in enumerate(variables):
            if detrend and not np.isnan(own[number]).all():
                regressors = trend | {
                    c: column[rows] for c, column in columns.get(name, {}).items()
                }
                own[number], dropped = residuals(own[number], regressors, weights[rows])
                warnings += inherited(
                    f"Detrending {name} in cohort {label}", collinear_warning(dropped)
                )
        moments[label] = cell_moments(
            own, cell, len(grid), weights[rows], frequency_weights, min_cell_size, pooled
        )
        warnings += _small_cells(label, variables, moments[label].counts, min_cell_size)
        sizes = np.bincount(cell, weights[rows] if frequency_weights else None)
        ages = np.floor(years[[cell.min(), cell.max()]]) - (band[0] + band[1]) / 2
        definitions[label] = (*band, *ages, np.count_nonzero(sizes), sizes[sizes > 0].mean())

    index = pd.MultiIndex.from_product([list(moments), grid], names=["cohort", "time"])
    means, counts, cov = (np.concatenate(part) for part in zip(*moments.values(), strict=True))
    by_variable = pd.MultiIndex.from_product(
        [list(moments), grid, variables], names=["cohort", "time", "variable"]
    )
    described = ["born_from", "born_to", "first_age", "last_age", "waves", "mean_cell_size"]
    return Cohorts(
        pd.DataFrame(means, index, variables),
        pd.DataFrame(counts if frequency_weights else counts.astype(int), index, variables),
        pd.DataFrame(cov.reshape(-1, len(variables)), by_variable, variables),
        pd.DataFrame.from_dict(definitions, "index", columns=described).rename_axis("cohort"),
        sample.attrition,
        warnings
        + off_schedule_warning(
            np.unique(position[used]), "If that is the survey's schedule, set `step`."
        ),
    )


def _empty(label: str, birth_year: str, born: np.ndarray) -> str:
    known = born[~np.isnan(born)]
    span = f"runs from {known.min():g} to {known.max():g}" if len(known) else "has no values"
    return (
        f"cohort {label} is empty: no usable row falls in it ('{birth_year}' {span}). "
        "Change `bands`, or loosen the sample's filters."
    )


def _small_cells(
    label: str, variables: list[str], counts: np.ndarray, smallest: int
) -> list[Notice]:
    found = []
    for name, sizes in zip(variables, counts.T, strict=True):
        if sizes.max() < smallest:
            raise HearthstatError(
                f"cohort {label} is empty for '{name}': its largest cell has {sizes.max():g} "
                f"values and `min_cell_size` is {smallest}. Widen the band or lower that size."
            )
        if (small := (sizes > 0) & (sizes < smallest)).any():
            problem = (
                f"In cohort {label}, {name} is missing in {small.sum()} of "
                f"{np.count_nonzero(sizes)} cells, which have under {smallest} values "
                f"({sizes[small].sum():g} in all)."
            )
            found.append(note("small_cells", problem, "", [name]))
    return found
