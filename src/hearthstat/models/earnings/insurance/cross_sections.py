"""Blundell and Preston's (1998) variances of income shocks, from repeated cross-sections.

If consumption follows permanent income, the growth of its variance within a cohort is the variance
of the permanent shock. Any further growth of income's variance is a change in the transitory one.
"""

from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from hearthstat.data.cohorts import Bands, check_bands
from hearthstat.data.collinearity import collinear_warning
from hearthstat.data.design import Design
from hearthstat.data.detrending import residuals
from hearthstat.data.periods import ordinals
from hearthstat.data.sample import Sample
from hearthstat.errors import HearthstatError
from hearthstat.inference.fit import labelled
from hearthstat.models.distribution.describe import describe
from hearthstat.models.earnings.insurance.growth import CONSUMPTION, INCOME
from hearthstat.notices import caution

ASSUMED = caution(
    "cohort_method",
    "These variances assume that permanent shocks pass fully into consumption and transitory ones "
    "not at all, and that measurement error and the cohorts' members stay the same.",
)


def _squares(
    sample: Sample, values: np.ndarray, cell: np.ndarray, controls: dict[str, np.ndarray]
) -> np.ndarray:
    """Squared deviations from the cell's mean and the controls, whose mean is unbiased."""
    weights, mass = sample.weights, np.bincount(cell, sample.weights)

    def within(column: np.ndarray) -> np.ndarray:
        return np.asarray(column - (np.bincount(cell, weights * column) / mass)[cell])

    left = within(values[sample.kept])
    if controls:
        regressors = {k: within(x[sample.kept]) for k, x in controls.items()}
        left, dropped = residuals(left, {"constant": np.ones(len(left))} | regressors, weights)
        sample.notices += collinear_warning(dropped)
    squares = np.full(len(values), np.nan)
    squares[sample.kept] = left**2 / (1 - np.bincount(cell, weights**2) / mass**2)[cell]
    return squares


def cohort_variances(
    data: pd.DataFrame,
    sample: Sample,
    variables: dict[str, str],
    controls: Sequence[str],
    birth_year: str,
    bands: Bands,
    smallest: int,
) -> dict[str, Any]:
    """The fields of the fit. Each estimate is the mean over the cohorts that have both waves."""
    check_bands(bands)
    sample.present(sample.time, birth_year, *variables.values())
    sample.require(terms := sample.listed(controls))
    born, (wave, waves) = sample.numbers(birth_year), sample.wave_codes()
    cohort = np.select([(born >= a) & (born < b + 1) for a, b in bands], range(len(bands)), -1)
    sample.keep(cohort >= 0, "Born outside the bands")
    key = (cohort * len(waves) + wave).clip(0)
    sample.keep(
        np.bincount(key, sample.kept)[key] >= max(smallest, 2),
        f"In a cell of under {smallest} rows",
    )
    cell, slopes = pd.factorize(key[sample.kept])[0], terms.design(sample.given, sample.kept).slopes
    design = (
        sample.drawn.design
        if sample.drawn
        else Design(weight=sample.weight, cluster=sample.cluster)
    )
    rows = data[[*design._columns, sample.time]].assign(
        **{
            f"({kind})": _squares(sample, sample.numbers(name), cell, slopes)
            for kind, name in variables.items()
        },
        **{"(cohort)": np.array([f"{a}-{b}" for a, b in bands])[cohort]},
    )
    cells = describe(
        rows, [f"({kind})" for kind in variables], by="(cohort)", time=sample.time, design=design
    )
    table = cells.terms.assign(variable=cells.terms["variable"].str.strip("()"))
    dates = dict(
        zip(
            np.array(waves)[wave[sample.kept]],
            ordinals(pd.Series(sample.all_periods)[sample.kept]),
            strict=True,
        )
    )
    combinations, spans = {}, {}
    for before, after in pairwise(sorted(dates, key=dates.__getitem__)):
        both = table["group"].isin(
            set.intersection(
                *(set(table["group"][table["time"] == own]) for own in (before, after))
            )
        )
        if both.any():
            step = (
                both
                * (1.0 * (table["time"] == after) - (table["time"] == before))
                / table["group"][both].nunique()
            )
            growth = {kind: step * (table["variable"] == kind) for kind in variables}
            spans[after] = dates[after] - dates[before]
            combinations["var_permanent", after] = growth[CONSUMPTION] / spans[after]
            combinations["change_transitory", after] = (
                growth[INCOME] - growth[CONSUMPTION]
            ) / spans[after]
    if not spans:
        raise HearthstatError(
            "no cohort is seen in two successive waves. Check `bands` and `time`."
        )
    for kind in ("var_permanent", "change_transitory"):
        combinations[kind, ""] = sum(combinations[kind, k] * n for k, n in spans.items()) / sum(
            spans.values()
        )
    order = sorted(combinations, key=lambda own: (own[1] != "", own[0] != "var_permanent"))
    matrix, names = (
        np.array([combinations[own] for own in order]),
        [".".join(filter(None, own)) for own in order],
    )
    moments = table[["variable", "group", "time", "observations"]].rename(
        columns={"group": "cohort"}
    )
    return labelled(names, matrix @ cells.params, matrix @ cells.cov.to_numpy() @ matrix.T) | {
        "nobs": int(sample.kept.sum()),
        "attrition": sample.attrition,
        "warnings": [
            *sample.warnings(),
            *(w for w in cells.warnings if w.code == "few_clusters"),
            ASSUMED,
        ],
        "terms": pd.DataFrame(
            [(kind, time, time) for kind, time in order],
            pd.Index(names, name="term"),
            ["kind", "first", "last"],
        ),
        "moments": moments.assign(estimate=cells.params, std_error=cells.std_errors).reset_index(
            drop=True
        ),
        "_df": cells.degrees_of_freedom.min(),
        "_errors": cells._errors,
    }
