"""The first stage: log earnings on age, cohort and time, by least squares."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from hearthstat.data.collinearity import collinear_warning, independent_columns
from hearthstat.data.regressors import Columns
from hearthstat.errors import HearthstatError, require_count
from hearthstat.inference.fit import Fit, labelled
from hearthstat.inference.linear import linear_gmm
from hearthstat.inference.sandwich import sandwich, thin_terms_warning
from hearthstat.models.earnings.panel import Panel
from hearthstat.notices import inherited

DECADE = 10  # the polynomial is in decades since entry
CHUNK = 8192  # rows multiplied at once


@dataclass(frozen=True)
class FirstStage:
    """One stratum's regression. `influence` has a row for every person in the panel."""

    label: str
    fit: Fit
    profile: pd.DataFrame  # by age: the youngest cohort's mean log earnings, and its error
    rows: pd.DataFrame  # the stratum's part of the panel, with `residual`
    design: np.ndarray
    influence: np.ndarray


def _age_terms(ages: np.ndarray, entry_age: int, degree: int) -> dict[str, np.ndarray]:
    decades = (ages - entry_age) / DECADE
    return {f"age.{power}" if power else "constant": decades**power for power in range(degree + 1)}


def _time_terms(year: np.ndarray) -> dict[str, np.ndarray]:
    """Dummies whose effects sum to zero and are orthogonal to a trend, whatever the gaps.

    Each coefficient is its own year's effect; those of the first two years follow from them.
    """
    years = np.sort(pd.unique(year))
    if len(years) < 3:
        return {}
    first, second = years[:2]
    return {
        f"year.{own}": (year == own)
        - ((own - first) * (year == second) - (own - second) * (year == first)) / (second - first)
        for own in years[2:]
    }


def _regressors(panel: Panel, rows: pd.DataFrame, degree: int) -> dict[str, np.ndarray]:
    cohort = rows["cohort"].to_numpy()
    older = np.flatnonzero(np.bincount(cohort))[:-1]
    controls = panel.controls.loc[rows.index]
    centred = controls - rows["weight"] @ controls / rows["weight"].sum()
    return (
        _age_terms(rows["age"].to_numpy(), panel.entry_age, degree)
        | {f"cohort.{panel.cohorts[number]}": cohort == number for number in older}
        | _time_terms(rows["year"].to_numpy())
        # Centring leaves rounding error in a constant control, which would pass for variation.
        | {
            f"control.{name}": column.to_numpy() * (controls[name].max() > controls[name].min())
            for name, column in centred.items()
        }
    )


def _profile(fit: Fit, ages: pd.Series, entry_age: int, degree: int) -> pd.DataFrame:
    grid = np.arange(int(ages.min()), int(ages.max()) + 1)
    design = pd.DataFrame(_age_terms(grid, entry_age, degree), pd.Index(grid, name="age"))
    design = design.reindex(columns=fit.params.index, fill_value=0.0)
    variance = (design @ fit.cov * design).sum(axis=1)
    return pd.DataFrame({"estimate": design @ fit.params, "std_error": np.sqrt(variance)})


def _least_squares(
    design: np.ndarray, rows: pd.DataFrame, people: int
) -> tuple[list[int], np.ndarray, np.ndarray, np.ndarray]:
    """The independent columns, their coefficients, the residuals and each person's influence.

    It never copies the design, which on a large panel would take longer than the algebra.
    """
    weights, earnings, person = (rows[name].to_numpy() for name in ("weight", "earnings", "person"))
    chunks = [slice(start, start + CHUNK) for start in range(0, len(rows), CHUNK)]
    cross = np.sum([(design[own].T * weights[own]) @ design[own] for own in chunks], axis=0)
    kept, coefficients = independent_columns(cross), np.zeros(len(cross))
    cross = cross[np.ix_(kept, kept)]
    solved = linear_gmm(cross, ((weights * earnings) @ design)[kept], cross)
    coefficients[kept] = solved.coefficients
    residual = earnings - design @ coefficients
    weighted = weights * residual
    scores = [np.bincount(person, design[:, column] * weighted, people) for column in kept]
    return kept, solved.coefficients, residual, (solved.sensitivity @ np.array(scores)).T


def _require_variation(rows: pd.DataFrame, label: str, coefficients: int) -> None:
    if (people := np.count_nonzero(np.bincount(rows["person"]))) <= coefficients:
        raise HearthstatError(
            f"the first stage of '{label}' has {coefficients} coefficients and only {people} "
            "people. Merge small groups, widen `bands` or lower `age_degree`."
        )
    if rows["residual"].abs().max() <= 1e-9 * rows["earnings"].abs().max():
        raise HearthstatError(
            f"the first stage of '{label}' explains earnings exactly, which leaves nothing to "
            "model. Check `earnings` and `controls`."
        )


def _regress(panel: Panel, rows: pd.DataFrame, label: str, degree: int) -> FirstStage:
    regressors = _regressors(panel, rows, degree)
    design = np.array(list(regressors.values()), dtype=float).T
    kept, coefficients, residual, influence = _least_squares(design, rows, panel.people)
    rows = rows.assign(residual=residual)
    _require_variation(rows, label, len(kept))
    terms = [name for number, name in enumerate(regressors) if number in kept]
    names = list(regressors)
    warnings, design = collinear_warning(names, kept), design[:, kept] if terms != names else design
    if controls := [k for k, name in enumerate(terms) if name.startswith("control.")]:
        x = Columns(design, terms).picked([0, *controls])
        warnings += thin_terms_warning(x, panel.sample.units[rows.index])
    fit = Fit(
        **labelled(terms, coefficients, sandwich(panel.by_cluster(influence))),
        model="First stage",
        nobs=len(rows),
        converged=True,
        warnings=inherited(f"First stage of '{label}'", warnings),
    )
    profile = _profile(fit, rows["age"], panel.entry_age, degree)
    return FirstStage(label, fit, profile, rows, design, influence)


def first_stages(panel: Panel, age_degree: int = 2) -> list[FirstStage]:
    """A regression for each stratum, with errors clustered by person or more coarsely.

    With no age column, a line and the time effects together are a free effect for each year.
    """
    require_count("age_degree", age_degree, 0)
    degree = age_degree if panel.has_age else 1
    return [
        _regress(panel, rows, panel.label(stratum), degree)
        for stratum, rows in panel.rows.groupby("stratum")
    ]
