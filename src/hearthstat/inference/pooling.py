"""Errors from estimates made again: with each replicate weight, and on each imputation.

A result is a tree of fits, tables and mappings. Every fit in it, and every table with the columns
`estimate` and `std_error`, is treated alike, so derived quantities are pooled themselves.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import fields, replace
from typing import Any, TypeVar

import numpy as np
import pandas as pd
from scipy.special import chdtri, fdtrc

from hearthstat.data.spread import Replicates
from hearthstat.inference.fit import Fit, labelled
from hearthstat.inference.sandwich import blank
from hearthstat.notices import Notice, caution, each_once

AnyFit = TypeVar("AnyFit", bound=Fit)
DRAW_COLUMNS = ["replicate", "place", "key", "estimate"]


def _branches(result: Any) -> dict[str, Any]:
    if isinstance(result, Mapping):
        return dict(result)
    if isinstance(result, Fit):
        named = {own.name: getattr(result, own.name) for own in fields(result)}
        skipped = ("params", "cov", "attrition", "_influence", "_tests")
        kinds = Mapping | pd.DataFrame
        return {k: v for k, v in named.items() if k not in skipped and isinstance(v, kinds)}
    return result._asdict() if hasattr(result, "_asdict") else {}


def _rebuilt(result: Any, branches: dict[str, Any]) -> Any:
    if isinstance(result, Mapping):
        return branches
    if not branches:
        return result
    return (
        result._replace(**branches) if hasattr(result, "_asdict") else replace(result, **branches)
    )


def _has_estimates(table: Any) -> bool:
    return isinstance(table, pd.DataFrame) and {"estimate", "std_error"} <= set(table.columns)


def _keys(table: pd.DataFrame) -> pd.Index:
    """What names a row in another replicate's table: its labels, and its rank among their rows."""
    labels = table.select_dtypes(exclude=["number", "bool"]).reset_index(drop=True)
    if not isinstance(table.index, pd.RangeIndex) and table.index.dtype.kind != "i":
        labels = labels.assign(_index=list(map(str, table.index)))
    names = pd.Series(
        ["|".join(map(str, row)) for row in labels.assign(_=0).to_numpy()], dtype="str"
    )
    return pd.Index(names + "|" + names.groupby(names).cumcount().astype("str"))


def _estimates(result: Any, place: str = "") -> Iterator[tuple[str, pd.Series]]:
    if isinstance(result, Fit):
        yield place, result.params if result.converged else result.params * np.nan
    elif _has_estimates(result):
        yield place, result["estimate"].astype(float).set_axis(_keys(result))
    for name, branch in _branches(result).items():
        yield from _estimates(branch, f"{place}/{name}")


def draws_of(result: Any, replicate: int) -> pd.DataFrame:
    """One replicate's estimates, in `DRAW_COLUMNS`."""
    rows = [(replicate, at, *own) for at, values in _estimates(result) for own in values.items()]
    return pd.DataFrame(rows, columns=DRAW_COLUMNS)


def _parts(
    estimates: pd.Series, draws: pd.DataFrame, replicates: Replicates
) -> tuple[np.ndarray, np.ndarray]:
    """Rows whose cross-product is the covariance, and how many replicates lack each estimate.

    `draws` has a row a replicate. Those that lack an estimate are made up for by the rest.
    """
    count = len(replicates.scales)
    gaps = draws.reindex(index=range(count), columns=estimates.index).to_numpy(float)
    gaps = gaps - estimates.to_numpy(float)
    made = np.isfinite(gaps).sum(axis=0)
    scale = np.sqrt(count / np.where(2 * made > count, made, np.nan))
    return replicates.parts(np.where(np.isfinite(gaps), gaps, 0.0)) * scale, count - made


def replicated_fit(fit: AnyFit, draws: pd.DataFrame, replicates: Replicates) -> AnyFit:
    (rows, lost), unknown = _parts(fit.params, draws, replicates), fit.std_errors.isna().to_numpy()
    numbers = labelled(fit.params.index, fit.params.to_numpy(), blank(rows.T @ rows, unknown))
    warnings = fit.warnings + _lost_warning(int(lost[~unknown].max(initial=0)), len(rows))
    return replace(fit, **numbers, warnings=warnings, _df=replicates.df, _refitted=True)


def with_replicates(result: Any, draws: pd.DataFrame, replicates: Replicates) -> Any:
    """With the errors that `draws`, in `DRAW_COLUMNS`, give."""
    by_place = {
        place: own.pivot(index="replicate", columns="key", values="estimate")
        for place, own in draws.groupby("place")
    }

    def visit(own: Any, place: str) -> Any:
        own = _rebuilt(own, {k: visit(v, f"{place}/{k}") for k, v in _branches(own).items()})
        drawn = by_place.get(place, pd.DataFrame())
        if _has_estimates(own):
            rows, _ = _parts(own["estimate"].set_axis(_keys(own)), drawn, replicates)
            errors = np.linalg.norm(rows, axis=0)
            return own.assign(std_error=np.where(own["std_error"].isna(), np.nan, errors))
        return replicated_fit(own, drawn, replicates) if isinstance(own, Fit) else own

    return visit(result, "")


def _lost_warning(lost: int, count: int) -> list[Notice]:
    problem = (
        f"{lost} of {count} replicates could not estimate every term. The rest stand in for them, "
        "so the errors may be too small or missing."
    )
    return [caution("lost_draws", problem, "Try a smaller model.")] if lost else []


def rubin(
    estimates: np.ndarray, within: np.ndarray, df: Any = np.inf
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """From (imputations, terms) and the mean covariance, or the mean variances.

    Returns the estimate, W + (1 + 1/m) B, and Barnard and Rubin's degrees of freedom in the
    form of R's mitools.
    """
    count, gaps = len(estimates), estimates - estimates.mean(axis=0)
    between = (gaps.T @ gaps if within.ndim == 2 else (gaps**2).sum(axis=0)) / (count - 1)
    total = within + (1 + 1 / count) * between
    own, whole = (np.diag(part) if within.ndim == 2 else part for part in (within, total))
    with np.errstate(divide="ignore", invalid="ignore"):
        lost = np.where(whole > 0, 1 - own / whole, 0.0)
        within_share = (1 - lost) / (1 - lost / (count + 1))  # W / (W + B)
        observed = np.where(np.isinf(df), np.inf, (df + 1) / (df + 3) * df * within_share)
        return estimates.mean(axis=0), total, 1 / (lost**2 / (count - 1) + 1 / observed)


def pooled_p_value(p_values: np.ndarray, df: float) -> float:
    """Li, Meng, Raghunathan and Rubin's (1991) D₂, from each imputation's test."""
    count, statistics = len(p_values), chdtri(df, np.maximum(p_values, 1e-300))
    rise = max((1 + 1 / count) * np.sqrt(statistics).var(ddof=1), 1e-7)
    ratio = (statistics.mean() / df - (count + 1) / (count - 1) * rise) / (1 + rise)
    freedom = df ** (-3 / count) * (count - 1) * (1 + 1 / rise) ** 2
    return float(fdtrc(df, freedom, np.maximum(ratio, 0)))


def _pooled_table(tables: Sequence[pd.DataFrame]) -> pd.DataFrame:
    """Other decimal columns are averaged, and the rest are the first imputation's."""
    first, keys = tables[0].copy(), _keys(tables[0])
    aligned = [
        own.set_axis(_keys(own)).reindex(index=keys, columns=first.columns) for own in tables
    ]
    for place, name in enumerate(first.columns):
        if first.dtypes.iloc[place].kind != "f":
            continue
        values = np.array([own.iloc[:, place].to_numpy(float) for own in aligned])
        mean = values[0] + (values - values[0]).mean(axis=0)
        if name == "std_error" and "estimate" in first:
            estimates = np.array([own["estimate"].to_numpy(float) for own in aligned])
            mean = np.sqrt(rubin(estimates, (values**2).mean(axis=0))[1])
        elif str(name).endswith("p_value"):
            df = first["df"].fillna(1).clip(lower=1) if "df" in first else np.ones(len(first))
            mean = np.array(list(map(pooled_p_value, values.T, df)))
        first.isetitem(place, mean)
    return first


def _pooled_fit(fits: Sequence[Fit], made: Fit) -> Fit:
    terms, labels = made.params.index, [f"Implicate {n}" for n in range(1, len(fits) + 1)]
    terms = terms[np.all([terms.isin(fit.params.index) for fit in fits], axis=0)]
    within = np.mean([fit.cov.loc[terms, terms] for fit in fits], axis=0)
    complete = np.mean([fit.degrees_of_freedom[terms] for fit in fits], axis=0)
    values, cov, df = rubin(np.array([fit.params[terms] for fit in fits]), within, complete)
    warnings = each_once({label: fit.warnings for label, fit in zip(labels, fits, strict=True)})
    # Warnings of one kind differ by their numbers alone, so the first speaks for the rest.
    warnings = list({(own.code, own.terms): own for own in reversed(warnings)}.values())[::-1]
    if unshared := sorted({term for fit in fits for term in fit.params.index} - set(terms)):
        problem = (
            "Only some imputations have {terms}, so the other terms may differ in meaning too."
        )
        warnings.append(caution("unshared_terms", problem, "Merge rare categories.", unshared))
    tests = {k: [fit._tests.get(k) for fit in fits] for k in made._tests}
    return replace(
        made,
        **labelled(terms, values, cov),
        converged=all(fit.converged for fit in fits),
        loglike=None,
        warnings=warnings,
        _tests={name: pooled(own) for name, own in tests.items() if None not in own},
        **made._pooled_fields(fits),
        _df=df,
        _imputations=tuple(fits),
    )


def pooled(results: Sequence[Any]) -> Any:
    """One result from those of the imputations, by Rubin's rules."""
    first = results[0]
    if isinstance(first, pd.DataFrame):
        return _pooled_table(results)
    if isinstance(first, tuple) and hasattr(first, "p_value"):
        p = pooled_p_value(np.array([own.p_value for own in results]), getattr(first, "df", 1) or 1)
        return first._replace(statistic=np.mean([own[0] for own in results]), p_value=p)  # type: ignore[attr-defined]
    if isinstance(first, np.ndarray | pd.Series) and first.dtype.kind == "f":
        alike = all(own.shape == first.shape for own in results)
        return first + sum(own - first for own in results) / len(results) if alike else first
    if hasattr(first, "_pooled"):
        return first._pooled(results)
    trees = list(map(_branches, results))
    if isinstance(first, Fit):
        trees = [
            tree
            | {k: v for k, v in vars(own).items() if isinstance(v, tuple) and hasattr(v, "p_value")}
            for tree, own in zip(trees, results, strict=True)
        ]
    shared = [name for name in trees[0] if all(name in tree for tree in trees)]
    made = _rebuilt(first, {name: pooled([tree[name] for tree in trees]) for name in shared})
    return _pooled_fit(results, made) if isinstance(first, Fit) else made
