"""Bover and Arellano's estimator for a good with many zeros.

Each wave's latent demand is predicted by a censored reduced form, and the differenced predictions
replace the outcome in GMM. The reduced forms condition on the regressors and the instruments, so
the predictions satisfy the same moments as the latent demands.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from hearthstat.data.regressors import Columns
from hearthstat.errors import HearthstatError, located
from hearthstat.inference.sandwich import cluster_sums
from hearthstat.models.demand.frisch.design import FrischDesign, Term
from hearthstat.models.demand.frisch.spec import CENSORING
from hearthstat.models.panel_gmm.equations import Equations
from hearthstat.models.panel_gmm.model import GMMFit, Solution, gmm_fit, solve
from hearthstat.models.selection.likelihood.arrays import fit_hurdle
from hearthstat.models.selection.likelihood.fit import IndexFit
from hearthstat.notices import Notice, do_not_use, each_once, inherited

REDUNDANT = 1e-10  # of the variance of standardised columns
BUYERS_PER_COEFFICIENT = 3


def _basis(columns: np.ndarray) -> Columns:
    """A constant and orthogonal combinations that span `columns`. Only predictions matter.

    The waves repeat much: a birth's dummies, or national prices, are known from any one of them.
    """
    centred = columns - columns.mean(axis=0)
    varying = np.ptp(columns, axis=0) > 1e-12 * np.abs(columns).max(axis=0)
    standard = centred[:, varying] / centred[:, varying].std(axis=0)
    variances, axes = np.linalg.eigh(standard.T @ standard / len(standard))
    kept = variances > REDUNDANT
    rotated = standard @ (axes[:, kept] / np.sqrt(variances[kept]))
    return Columns(np.insert(rotated, 0, 1, axis=1), [f"c{k}" for k in range(kept.sum() + 1)])


def _waves(design: FrischDesign, terms: list[Term]) -> Iterator[tuple[int, np.ndarray, Columns]]:
    """Each wave's number, its positions in `sample.observations`, and its reduced form's design.

    Chamberlain's form has the levels in that wave, and the regressors and instruments of all the
    household's equations. Mundlak's has the two equations that the wave enters, and mean levels.
    """
    panel, sample, rows = design.panel, design.sample, design.sample.observations[0]
    waves, chamberlain = panel.waves, design.spec.correlated_effects == "chamberlain"
    unit, wave = waves.household[rows], waves.seen_before[rows]
    opening = waves.period[rows] - wave * waves.step
    levels = np.column_stack([term.level[rows] for term in terms if term.level is not None])
    means = cluster_sums(levels, unit)[unit] / np.bincount(unit)[unit, None]
    # The steps of earlier births are in the household effect, which they would make non-normal.
    means = np.column_stack([means, design.births.earlier[unit]])
    # A last row of zeros stands for an equation that a household lacks, and the ones mark the rest.
    present = np.ones(len(sample.rows))
    known = np.column_stack([present, *(term.change for term in terms), *design.excluded])
    known = np.vstack([known, np.zeros(known.shape[1])])
    # Where every household has every equation, changes give all waves' levels from any one.
    shared = chamberlain and len(sample.rows) == len(np.unique(unit)) * np.ptp(wave)
    basis = None
    for number in np.unique(wave):
        own = np.flatnonzero(wave == number)
        if basis is None or not shared:
            others = np.unique(wave) if chamberlain else [number, number + 1]
            found = (waves.find(unit[own], opening[own] + other * waves.step) for other in others)
            history = [known[sample.equation_at(row)] for row in found]
            basis = _basis(np.hstack([levels[own], means[own], *history]))
        yield number + 1, own, basis


def _reduced_form(design: FrischDesign, good: str, own: np.ndarray, x: Columns) -> IndexFit:
    rows, equation = (part[own] for part in design.sample.observations)
    quantity, spec = design.columns[good][rows], design.spec
    if (buyers := (quantity > 0).sum()) < BUYERS_PER_COEFFICIENT * len(x.names):
        raise HearthstatError(
            f"{buyers:,} buyers are too few for {len(x.names)} coefficients. Set "
            "`correlated_effects` to mundlak, use fewer regressors, or drop that wave."
        )
    if buyers == len(rows) and not (quantity < 0).any():
        raise HearthstatError("there are no zeros. Take the good out of `censored`.")
    hurdle = {
        "constant": np.ones(len(design.panel.given)),
        **design.panel.slopes(spec.participation),
    }
    z = Columns(np.column_stack(list(hurdle.values()))[rows], list(hurdle))
    weights = design.sample.scale[equation] ** 2
    return fit_hurdle(quantity, x, z, weights, infrequent=spec.censored[good] == "p_tobit")


def _generated(
    model: Equations, rows: np.ndarray, fit: IndexFit, cluster: np.ndarray
) -> np.ndarray:
    """Each cluster's influence on Z'Δŷ through one wave's coefficients π, where ŷ = Wπ."""
    sample, regressors = model.sample, fit.designs[0]
    entering = sample.differencer[:, rows].T.multiply(sample.scale).tocsr()
    slope = model.z.combined(entering).T @ regressors
    influence = fit.influence[:, : regressors.shape[1]]
    return cluster_sums(influence @ slope.T, cluster, sample.clusters)


def _warnings(fits: dict[int, IndexFit]) -> list[Notice]:
    unsettled = do_not_use(
        "not_converged",
        "The reduced form has no clear maximum, as when a small group never buys, so do not rely "
        "on these estimates.",
        "Use fewer dummies, or set `correlated_effects` to mundlak.",
    )
    own = {f"wave {k}": fit.warnings if _settled(fit) else [unsettled] for k, fit in fits.items()}
    return inherited("Reduced form", each_once(own))


def _settled(fit: IndexFit) -> bool:
    return fit.converged and not fit.unknown[: fit.designs[0].shape[1]].any()


def bover_arellano(
    design: FrischDesign, good: str, terms: list[Term], model: Equations
) -> tuple[GMMFit, Solution]:
    """The errors, the second step's weight and Hansen's test all include the reduced forms."""
    sample, fits = design.sample, {}
    rows, equation = sample.observations
    latent = np.zeros(len(design.panel.given))
    generated = np.zeros((sample.clusters, model.z.count))
    for wave, own, basis in _waves(design, terms):
        with located(f"reduced form for wave {wave}"):
            fits[wave] = fit = _reduced_form(design, good, own, basis)
        latent[rows[own]] = fit.indexes[:, 0]
        generated += _generated(model, rows[own], fit, sample.cluster[equation[own]])
    solution = solve(model, sample.change(latent), design.spec.steps, generated)
    # These residuals are predictions, not errors, so only Hansen's test keeps its meaning.
    linear = gmm_fit(model, solution, errors=False)
    return replace(
        linear,
        model=f"Bover-Arellano, {CENSORING[design.spec.censored[good]]}: {linear.model}",
        converged=all(map(_settled, fits.values())),
        warnings=[*_warnings(fits), *linear.warnings],
    ), solution
