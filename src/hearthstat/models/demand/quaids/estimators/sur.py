"""Iterated nonlinear SUR, which is Gaussian maximum likelihood (Poi 2012).

It also fits Ray's scaling and Shonkwiler and Yen's censored system. Instruments enter as control
functions. The first steps' estimating equations are stacked with the system's in one sandwich.
"""

from collections.abc import Iterator
from contextlib import suppress

import numpy as np
import pandas as pd
from scipy.linalg import block_diag

from hearthstat.data.collinearity import independent_columns
from hearthstat.errors import HearthstatError
from hearthstat.inference.hypothesis import wald
from hearthstat.inference.optimise import IMAGINARY_STEP
from hearthstat.models.demand.quaids.estimators.centring import NEAR, Chart, at_alpha0
from hearthstat.models.demand.quaids.estimators.design import thin_shifters
from hearthstat.models.demand.quaids.estimators.estimate import (
    Estimate,
    adding_up,
    asymmetries,
    preferences,
    symmetric_basis,
)
from hearthstat.models.demand.quaids.estimators.first_steps import FirstSteps
from hearthstat.models.demand.quaids.estimators.likelihood import Likelihood
from hearthstat.models.demand.quaids.estimators.scores import Scored, Solved
from hearthstat.models.demand.quaids.estimators.search import Found, constrained, inverse, minimise
from hearthstat.models.demand.quaids.estimators.tests import first_stage
from hearthstat.models.demand.quaids.sample import DemandSample
from hearthstat.models.demand.system import CERTAIN
from hearthstat.notices import Notice, caution, do_not_use, note

MISSED = 0.01  # of the budget, by a mean fitted share
START_ITERATIONS = 3  # of the linear estimate, which is only a start


def _peak_warning(shortfall: float) -> list[Notice]:
    problem = (
        "The likelihood has several peaks. This is the one reached from zeros, where Stata starts, "
        f"and another has a log likelihood that is {shortfall:.2f} higher."
    )
    remedy = "Set `start` to linear for that one, and compare the elasticities."
    return [caution("lower_peak", problem, remedy)] if shortfall > 1e-3 else []


def _response(curvature: np.ndarray, basis: np.ndarray) -> np.ndarray:
    """From scores to the parameters, which move within `basis`."""
    return np.asarray(basis @ inverse(basis.T @ curvature @ basis) @ basis.T)


class Sur(Scored):
    """Parameters are the estimated equations' free columns, δ and ρ, and then the first steps'.

    Those that symmetry and homogeneity tie are among them, so that a score test can free them.
    """

    def __init__(self, sample: DemandSample, alpha0: float) -> None:
        self.sample, self.alpha0, options = sample, alpha0, sample.options
        plain = sample.variant(instruments=[], endogenous=[], max_iterations=START_ITERATIONS)
        self.start = Estimate(plain, sample.central_alpha0, errors=False)
        self.first = FirstSteps(sample)
        self.criterion = Likelihood(sample, self.first, alpha0)
        self._lay_out()
        self.warnings: list[Notice] = []
        self.criterion.matrix = self.matrix @ self.basis
        self.found = self._search()
        self.free_peak = self.found.converged
        if options.negativity:
            self.found, binding = constrained(
                self.criterion, self.found, self._chart(), options.max_iterations
            )
            self.warnings += binding
            self.free_peak &= not binding
        self.params = np.r_[self.basis @ self.found.point, self.first.params]

    def _preferences(self, flat: np.ndarray, *hurdle: np.ndarray) -> np.ndarray:
        """In the system's layout, from the criterion's."""
        (table, rho), beta = self.criterion.table(flat), self.criterion.beta
        scale = np.outer(np.eye(len(table))[0], rho)
        return np.hstack([table[:, :beta], scale, *hurdle, table[:, beta : beta + 2]])

    def _chart(self) -> Chart:
        matrix = np.transpose([self._preferences(own).ravel() for own in self.criterion.matrix.T])
        at = self.sample.centre._replace(participation=None)
        return Chart(matrix, self._preferences(self.criterion.offset).ravel(), self.alpha0, at)

    def _lay_out(self) -> None:
        """`matrix` takes the parameters to the criterion's coefficients, and `basis` restricts."""
        design, options, criterion = self.start.design, self.sample.options, self.criterion
        goods, width = criterion.shape
        self.loadings = block_diag(design.loadings, np.eye(width - 1 - len(design.loadings)))
        self.free = goods - 1, self.loadings.shape[1]
        shares = np.kron(adding_up(goods), np.vstack([self.loadings, np.zeros(self.free[1])]))
        delta = np.eye(goods * width)[:, [good * width + width - 1 for good in self.first.goods]]
        shifters = options.variables.shifters * options.ray_scaling
        rho = np.eye(len(shifters))[:, [name not in design.dropped for name in shifters]]
        # With no adding up, the last good has its own coefficients, but for Γ and η.
        tied = [*options.prices, *shifters, ""]
        names = [*design.names, *self.first.endogenous, ""]
        loose = [name not in tied and criterion.equations == goods for name in names]
        last = np.pad(self.loadings[:, loose], [((goods - 1) * width, 1), (0, 0)])
        self.matrix = block_diag(np.hstack([shares, last, delta]), rho)
        self.scales, size = rho.shape[1], self.matrix.shape[1]
        gaps = asymmetries(self.free, [design.names.index(p) for p in options.prices[:-1]])
        self.gaps = np.pad(gaps, [(0, 0), (0, size - gaps.shape[1])])
        self.level = self.picked([self.free[1] - 1])
        self.basis = self._basis(options.symmetric, True)

    def picked(self, columns: list[int]) -> np.ndarray:
        """The directions that select these free columns in every equation."""
        rows = np.kron(np.eye(self.free[0]), np.eye(self.free[1])[columns])
        return np.pad(rows, [(0, 0), (0, self.matrix.shape[1] - rows.shape[1])])

    def _basis(self, symmetric: bool, homogeneous: bool) -> np.ndarray:
        basis = symmetric_basis(self.gaps if symmetric else self.gaps[:0])
        return basis[:, ~(self.level @ basis).any(axis=0)] if homogeneous else basis

    def _search(self) -> Found:
        criterion, options = self.criterion, self.sample.options
        far = abs(self.alpha0 - self.start.alpha0) > NEAR
        chart = self._chart() if far else None
        found = minimise(criterion, self._from_linear(), options.max_iterations, chart)
        if options.start != "zero":
            return found
        other = criterion.value(found.point)
        with suppress(np.linalg.LinAlgError):
            own = minimise(criterion, self._from_zero(), options.max_iterations, chart)
            if own.converged:
                self.warnings += _peak_warning(criterion.value(own.point) - other)
                return own
        criterion.value(found.point)
        problem = "The search from zeros did not converge, so it began at the linear estimate."
        self.warnings.append(note("other_start", problem))
        return found

    def _from_zero(self) -> np.ndarray:
        """Least squares from zeros, by Gauss-Newton steps that are halved until they gain."""
        criterion, point = self.criterion, np.zeros(self.basis.shape[1])
        equal = np.eye(criterion.equations)

        def squares(at: np.ndarray) -> float:
            return float(np.trace(criterion.sigma)) if np.isfinite(criterion.value(at)) else np.inf

        value = squares(point)
        for _ in range(self.sample.options.max_iterations):
            criterion.sigma = equal
            curvature, step = criterion.curvature(), np.zeros(len(point))
            known = independent_columns(curvature)  # At zero, ρ has no effect.
            step[known] = -inverse(curvature[np.ix_(known, known)]) @ criterion.gradient()[known]
            while (new := squares(point + step)) > value:
                step /= 2
            point, gain, value = point + step, 1 - new / value, new
            if gain < 1e-7:
                break
        return point

    def _from_linear(self) -> np.ndarray:
        """The linear estimate, with no δ, η or ρ."""
        start, criterion, options = self.start, self.criterion, self.sample.options
        known, centre = preferences(start.design, start.free), self.sample.centre
        centre = centre._replace(participation=None)
        if options.ray_scaling:
            known[:, 0] += known[:, criterion.shifts] @ centre.demographics
            known[:, criterion.shifts] = 0
        if options.symmetric:
            gamma = known[:, criterion.shifts.stop : -2]
            known[:, 0] += (gamma - gamma.T) @ centre.log_prices / 2
            gamma[:] = (gamma + gamma.T) / 2
        flat = np.zeros(len(criterion.offset))
        table, _ = criterion.table(flat)
        table[:, : known.shape[1]] = at_alpha0(known, start.alpha0, self.alpha0, centre)
        matrix = criterion.matrix
        return np.linalg.solve(matrix.T @ matrix, matrix.T @ (flat - criterion.offset))

    def coefficients(self, params: np.ndarray) -> np.ndarray:
        """In the system's layout. It takes complex numbers, for its derivative.

        Averaged over normal controls, a censored share keeps its form, with other δ and τ.
        """
        criterion, first, size = self.criterion, self.first, self.matrix.shape[1]
        table, _ = criterion.table(flat := criterion.offset + self.matrix @ params[:size])
        beta, goods = criterion.beta, len(table)
        if (options := self.sample.options).censored:
            omega, tau = np.split(params[size + first.pi.size :], [first.omega.size])
            tau, on_v = np.split(tau.reshape(first.tau.shape), [len(first.kept)], axis=1)
            leaning = on_v @ omega.reshape(first.omega.shape)
            spread = np.sqrt(1 + (leaning * on_v).sum(axis=1))
            own = table[first.goods]
            hurdle = np.zeros((goods, beta + 3 + len(options.participation)), params.dtype)
            hurdle[-1, 0], hurdle[:, 2] = options.adding_up == "residual", CERTAIN
            hurdle[first.goods, 1] = (
                own[:, -1] + (own[:, criterion.controls] * leaning).sum(1)
            ) / spread
            hurdle[np.ix_(np.array(first.goods), np.add(first.kept, 2))] = tau / spread[:, None]
            return self._preferences(flat, hurdle)
        return self._preferences(flat)

    def reported(self) -> tuple[pd.Series, np.ndarray]:
        """The terms that depend on the parameters, and their derivative in them."""
        steps = self.params + 1j * IMAGINARY_STEP * np.eye(len(self.params))
        slopes = np.transpose([self.coefficients(step).imag.ravel() for step in steps])
        slopes /= IMAGINARY_STEP
        values = pd.Series(
            self.coefficients(self.params).ravel(), self.sample.options.variables.terms
        )
        return values[slopes.any(axis=1)], slopes[slopes.any(axis=1)]

    def row_scores(self, rows: np.ndarray) -> np.ndarray:
        return np.hstack(
            [self.criterion.row_scores(rows) @ self.parts, self.first.row_scores(rows)]
        )

    def classical_meat(self) -> np.ndarray:
        return self.information

    def _hypotheses(self) -> Iterator[tuple[str, np.ndarray, np.ndarray]]:
        """Each test's name and restrictions, and a basis that leaves them free."""
        options, names = self.sample.options, self.start.design.names
        if options.prices and options.restrictions == "none":
            sums = sum(self.picked([names.index(price)]) for price in options.prices)
            yield "homogeneity", np.asarray(sums), self.basis
        elif options.prices:
            yield "homogeneity", self.level, self._basis(options.symmetric, False)
            yield "symmetry", self.gaps, self._basis(False, True)
        table = self.criterion.table(np.arange(len(self.matrix)))[0][: self.criterion.equations]
        yield "exogeneity", self.matrix[table[:, self.criterion.controls].ravel()], self.basis
        last, rest = self.matrix.shape[1] - self.scales, np.eye(self.matrix.shape[1])
        yield "selection", rest[last - len(self.first.goods) : last], self.basis
        if options.quadratic:
            yield "quadratic", self.matrix[table[:, self.criterion.beta + 1]], self.basis

    def linearise(self) -> dict[str, np.ndarray]:
        """Set `bread`, with further rows for the tests. Returns the values that they test.

        A restriction that was imposed is tested at the end of one Gauss-Newton step without it.
        """
        criterion, first, size = self.criterion, self.first, self.matrix.shape[1]
        self.parts, criterion.matrix = self.matrix[criterion.places], self.matrix
        self.information, score = criterion.curvature(), -criterion.gradient()
        # The scores, less what the first steps' errors do to them.
        net = np.hstack([np.eye(size), -self.parts.T @ criterion.by_first_steps() @ first.bread])
        hessian = self.information
        # Classical errors are Stata's, and a bound or an unfinished search is at no peak.
        if self.sample.options.robust and self.free_peak:
            hessian = hessian - self.parts.T @ criterion.bending() @ self.parts
        own = _response(hessian, self.basis)
        rows, tested = [own @ net, np.pad(first.bread, [(0, 0), (size, 0)])], {}
        for name, restrictions, basis in self._hypotheses():
            free = basis.T @ self.information @ basis
            if len(restrictions) and len(independent_columns(free)) == len(free):
                response = own if basis is self.basis else _response(self.information, basis)
                tested[name] = restrictions @ (self.params[:size] + response @ score)
                rows.append(restrictions @ response @ net)
        self.bread = np.vstack(rows)
        return tested


def _scale_warning(sur: Sur, values: pd.Series, cov: np.ndarray) -> list[Notice]:
    """Ray's scale is known only through the Engel curves' slopes."""
    errors = pd.Series(np.sqrt(np.diag(cov)), values.index)
    shifters, at = sur.sample.options.variables.shifters, sur.sample.households
    spread = pd.Series(at.demographics.std(axis=0), [f"rho.{name}" for name in shifters])
    loose = spread.index[spread * errors.reindex(spread.index) > np.median(sur.criterion.scale) / 2]
    problem = "The data hardly determine Ray's scale, so the errors of {terms} are not reliable."
    return [
        caution("loose_scale", problem, "Compare with a fit without `ray_scaling`.", loose)
    ] * bool(len(loose))


def _adding_up_warning(sur: Sur) -> list[Notice]:
    options, criterion = sur.sample.options, sur.criterion
    if not options.censored or options.adding_up == "residual":
        return []
    misses = np.abs(np.average(criterion.residuals, 0, criterion.weights))
    problem = (
        "The shares add up and their fitted values need not, so the residuals' covariance is "
        "almost singular. Its inverse drives the estimates, which can have several peaks, and a "
        f"good's mean fitted share misses by {100 * misses.max():.1f} points."
    )
    grade = do_not_use if misses.max() > MISSED else caution
    return [grade("no_adding_up", problem, "Set `adding_up` to residual.")]


def nonlinear_sur(sample: DemandSample, alpha0: float) -> Solved:
    options = sample.options
    try:
        sur = Sur(sample, alpha0)
        tested = sur.linearise()
    except np.linalg.LinAlgError:
        raise HearthstatError(
            "the data do not determine every coefficient of this system. Use fewer demographics, "
            "add a variable to `participation` if it is censored, or leave out `ray_scaling`."
        ) from None
    values, directions = sur.reported()
    whole, size = sur.cov(np.eye(len(sur.bread))), len(sur.params)
    cov, tests, first = directions @ whole[:size, :size] @ directions.T, {}, size
    for name, own in tested.items():
        place, first = slice(first, first + len(own)), first + len(own)
        if sur.found.converged and len(own) < sample.independent - 1:
            tests[name] = wald(own, whole[place, place], sample.spread.df)
    strength = None
    if options.instruments:
        linear = sample.variant(quadratic=False, max_iterations=START_ITERATIONS)
        strength = first_stage(Estimate(linear, sample.central_alpha0, errors=False))
    rows, sigma = len(sample.weights), sur.criterion.sigma
    loglike = -rows / 2 * (len(sigma) * (1 + np.log(2 * np.pi)) + np.linalg.slogdet(sigma)[1])
    design = sur.start.design
    return Solved(
        values=values,
        cov=(cov + cov.T) / 2,
        coefficients=sur.coefficients(sur.params),
        scored=sur,
        directions=directions,
        nobs=rows,
        iterations=sur.found.iterations,
        converged=sur.found.converged and sur.first.converged,
        dropped=design.dropped,
        tests=tests,
        warnings=[
            *design.warnings,
            *thin_shifters(design),
            *sur.first.warnings,
            *sur.warnings,
            *_adding_up_warning(sur),
            *_scale_warning(sur, values, cov),
        ],
        first_stage=strength,
        loglike=None if options.censored or options.instruments else float(loglike),
    )
