"""Maximum likelihood for an index model: standardise, climb, and name what went wrong."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy.linalg import block_diag, solve_triangular

from hearthstat.data.design import collinear_warning, spanning_columns
from hearthstat.errors import listing
from hearthstat.inference.covariance import inverse_information, unidentified_warning
from hearthstat.inference.optimise import FLAT, SAME_MODE, Optimum
from hearthstat.selection.index_fit import Columns, IndexFit
from hearthstat.selection.index_likelihood import IndexLikelihood, climb, linear_indexes
from hearthstat.selection.models import LARGEST_RHO, Model

BOUNDARY_RHO = 0.999
CERTAIN = 5.5  # a standardised index beyond this leaves a probability under 2e-8


class _Basis(NamedTuple):
    """Coefficients are `to_params` @ point, for columns that are orthonormal in the sample."""

    columns: np.ndarray
    to_params: np.ndarray
    kept: np.ndarray
    shares: np.ndarray  # each row's weight in the inner product

    def nearest(self, index: np.ndarray) -> np.ndarray:
        return np.asarray((self.shares * index) @ self.columns)


def _basis(design: np.ndarray, weights: np.ndarray) -> _Basis:
    shares, used = weights / weights.sum(), weights > 0
    kept = spanning_columns(design[used])
    to_params = np.zeros((design.shape[1], len(kept)))
    if kept:
        root = np.linalg.qr(design[:, kept] * np.sqrt(shares)[:, None], mode="r")
        to_params[kept] = solve_triangular(root, np.eye(len(kept)))
    return _Basis(design @ to_params, to_params, np.isin(range(design.shape[1]), kept), shares)


def _unbounded(kind: str, index: np.ndarray, unit: float) -> np.ndarray:
    """An index as the density takes it, with amounts measured in `unit`."""
    if kind == "sigma":
        return np.asarray(np.log(index / unit))
    if kind == "rho":
        return np.asarray(np.arctanh(np.clip(index, -0.99, 0.99) / LARGEST_RHO))
    return index / unit if kind == "amount" else index


def _natural(kind: str, value: float, unit: float) -> tuple[float, float]:
    """The inverse of `_unbounded`, and its derivative."""
    if kind == "sigma":
        return (unit * np.exp(value),) * 2
    if kind == "rho":
        return LARGEST_RHO * np.tanh(value), LARGEST_RHO * (1 - np.tanh(value) ** 2)
    scale = unit if kind == "amount" else 1.0
    return scale * value, scale


def _inverse(optimum: Optimum, jacobian: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The inverse information with flat directions held fixed, and the terms that move on them."""
    if not optimum.converged:
        return np.full((len(jacobian),) * 2, np.nan), np.zeros(len(jacobian), dtype=bool)
    curvature, axes = np.linalg.eigh(-optimum.hessian)
    steep = curvature > FLAT
    moves = jacobian @ axes[:, steep]
    unknown = np.zeros(len(jacobian), dtype=bool)
    if not steep.all():
        unknown = np.isnan(np.diag(inverse_information(np.diag(-curvature), jacobian @ axes)))
    return (moves / curvature[steep]) @ moves.T, unknown


def _search_warnings(optimum: Optimum) -> list[str]:
    if not optimum.converged:
        return [
            "The optimiser stopped before it reached a maximum, so there are no standard errors. "
            "Do not rely on these estimates. Try fewer regressors."
        ]
    if optimum.starts_at_best == 1 and min(optimum.reached) < optimum.value - SAME_MODE:
        return [
            f"The likelihood has several modes, and only 1 of {len(optimum.reached)} starts "
            "reached the highest found. Try other regressors in the purchase equation."
        ]
    return []


def _perfect_prediction(terms: list[str], rows: int) -> str:
    return (
        f"Perfect prediction: the fitted probability is 0 or 1 in {rows:,} rows, so there is no "
        f"finite estimate or standard error for {listing(terms)}. Drop or merge the regressors "
        "that single out those rows."
    )


def _boundary(rho: float) -> str:
    return (
        f"ρ is on the boundary ({rho:.4f}): the likelihood does not fall as |ρ| nears 1. It has no "
        "standard error, and the other errors treat it as known."
    )


def _diagnose(
    kinds: np.ndarray, terms: np.ndarray, params: np.ndarray, unknown: np.ndarray, certain: int
) -> tuple[list[str], bool]:
    """Warnings for the `unknown` terms, and whether their estimates run off to infinity."""
    edge, rest = unknown & (kinds == "rho"), terms[unknown & (kinds != "rho")].tolist()
    found = [_boundary(rho) for rho in params[edge]]
    if rest and certain:
        return [_perfect_prediction(rest, certain), *found], True
    return [*found, *unidentified_warning(rest)], False


def maximise(
    model: Model,
    columns: Sequence[Columns],
    data: np.ndarray,
    weights: np.ndarray,
    starts: Sequence[Sequence[Any]],
    seen: np.ndarray | None = None,
) -> IndexFit:
    """Fit `model` from `starts`, each of which gives every index as a number or by row.

    The first column of `data` is the amount, if there is one. `seen` marks the rows whose
    density depends on the amount's index, where not all do.
    """
    amounts, scale = model.indexes[0] == "amount", weights.mean()
    unit = float(starts[0][model.indexes.index("sigma")]) if amounts else 1.0
    bases = [
        _basis(part.matrix, weights * seen if kind == "amount" and seen is not None else weights)
        for kind, part in zip(model.indexes, columns, strict=True)
    ]
    standardised = np.column_stack([data[:, 0] / unit, data[:, 1:]])
    likelihood = IndexLikelihood(
        model.density, [b.columns for b in bases], standardised, weights / scale
    )
    points = [
        np.concatenate(
            [
                basis.nearest(_unbounded(kind, np.asarray(index), unit))
                for kind, basis, index in zip(model.indexes, bases, start, strict=True)
            ]
        )
        for start in starts
    ]
    optimum = climb(likelihood, points)
    return _in_natural_units(model, columns, bases, likelihood, optimum, unit, scale)


def _in_natural_units(
    model: Model,
    columns: Sequence[Columns],
    bases: list[_Basis],
    likelihood: IndexLikelihood,
    optimum: Optimum,
    unit: float,
    scale: float,
) -> IndexFit:
    widths = [len(part.names) for part in columns]
    terms, kinds = (
        [name for part in columns for name in part.names],
        np.repeat(model.indexes, widths),
    )
    to_params, kept = (
        block_diag(*(b.to_params for b in bases)),
        np.concatenate([b.kept for b in bases]),
    )
    pairs = [
        _natural(kind, value, unit)
        for kind, value in zip(kinds, to_params @ optimum.point, strict=True)
    ]
    params, stretch = np.array(pairs).T
    inverse, unknown = _inverse(optimum, to_params)
    unknown |= (kinds == "rho") & (np.abs(params) > BOUNDARY_RHO)
    indexes = linear_indexes(likelihood.designs, optimum.point)
    certain = int(
        (np.abs(indexes[:, np.isin(model.indexes, ["amount", "binary"])]) > CERTAIN)
        .any(axis=1)
        .sum()
    )
    problems, diverged = _diagnose(kinds, np.array(terms), params, unknown, certain)
    _, scores, curvatures = likelihood.rows(optimum.point)
    buyers = likelihood.weights @ (likelihood.data[:, 1] > 0) if "amount" in model.indexes else 0.0
    return IndexFit(
        model=model,
        terms=terms,
        params=params,
        designs=[part.matrix for part in columns],
        weights=likelihood.weights * scale,
        scores=scores,
        curvatures=curvatures,
        inverse=inverse,
        stretch=stretch,
        dropped=~kept,
        unknown=unknown,
        loglike=float(scale * (optimum.value - buyers * np.log(unit))),
        converged=optimum.converged and not diverged,
        warnings=[
            *collinear_warning(terms, np.flatnonzero(kept).tolist()),
            *_search_warnings(optimum),
            *problems,
        ],
    )
