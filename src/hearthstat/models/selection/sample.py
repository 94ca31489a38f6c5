"""The rows that a model uses, with their weights and clusters."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from hearthstat.data.columns import weight_column
from hearthstat.data.regressors import Terms
from hearthstat.data.sample import Attrition
from hearthstat.errors import HearthstatError, listing, require_known
from hearthstat.inference.sandwich import few_clusters_warning


@dataclass(frozen=True, eq=False)
class Sample:
    frame: pd.DataFrame
    kept: np.ndarray  # which of the given rows those are
    weights: np.ndarray
    units: np.ndarray  # each row's independent unit, numbered from zero
    labels: pd.Index  # of the units: the cluster's value, or else the row's position
    weighted: bool
    classical: bool  # whether errors come from the model's own assumptions, or from a sandwich
    attrition: pd.DataFrame
    warnings: list[str]

    @property
    def simple(self) -> bool:
        """Independent rows of equal weight."""
        return not self.weighted and self.labels.name is None


def require_frame(data: object) -> None:
    if not isinstance(data, pd.DataFrame):
        raise HearthstatError(f"`data` must be a DataFrame, not {type(data).__name__}.")


def lacking(data: pd.DataFrame, *sides: Terms) -> dict[str, np.ndarray]:
    """The rows that can be used for all of `sides`, under the reason why the others cannot."""
    require_frame(data)
    present = {name: Terms.of(name).present(data) for side in sides for name in side.columns}
    checks = {f"Missing {name}": rows for name, rows in present.items()}
    defined = np.all([side.usable(data) for side in sides], axis=0)
    return checks | {"An undefined term, such as a log of zero": defined}


def _is_classical(covariance: str | None, weight: str | None, cluster: str | None) -> bool:
    if covariance is None:
        return weight is None and cluster is None
    require_known([covariance], ["classical", "robust"], "covariance")
    if covariance == "classical" and cluster is not None:
        raise HearthstatError("clustered errors are robust. Drop `covariance` or `cluster`.")
    return covariance == "classical"


def _warnings(steps: pd.DataFrame, clusters: int | None) -> list[str]:
    found = []
    if dropped := steps["dropped"].sum():
        reasons = [f"{row.step} ({row.dropped:,})" for row in steps[1:].itertuples()]
        found.append(f"Dropped {dropped:,} of {steps['remaining'][0]:,} rows: {listing(reasons)}.")
    return found if clusters is None else found + few_clusters_warning(clusters)


def select(
    data: pd.DataFrame,
    checks: Mapping[str, np.ndarray],
    weight: str | None,
    cluster: str | None,
    covariance: str | None = "robust",
) -> Sample:
    """The rows that pass `checks` and have a weight and a cluster."""
    attrition, weights = Attrition(len(data), "Rows given"), weight_column(data, weight)
    checks = {**checks, "No positive weight": weights > 0}
    if cluster is not None:
        checks[f"Missing {cluster}"] = Terms.of(cluster).present(data)
    for reason, passes in checks.items():
        if not passes[attrition.kept].all():
            attrition.keep(passes, reason)
    kept, steps = attrition.kept, attrition.table()
    if not kept.any():
        lost = " ".join(_warnings(steps, None))
        raise HearthstatError(f"no row is left to fit. {lost} Check the columns and the sample.")
    units, labels = np.arange(kept.sum()), pd.Index(np.flatnonzero(kept))
    if cluster is not None:
        units, labels = pd.factorize(data[cluster][kept], sort=True)
        if len(labels) < 2:
            raise HearthstatError(f"column '{cluster}' has one value. Cluster by a finer column.")
    return Sample(
        frame=data[kept],
        kept=kept,
        weights=weights[kept],
        units=units,
        labels=pd.Index(labels, name=cluster),
        weighted=weight is not None,
        classical=_is_classical(covariance, weight, cluster),
        attrition=steps,
        warnings=_warnings(steps, None if cluster is None else len(labels)),
    )


def binary(side: Terms, data: pd.DataFrame) -> np.ndarray:
    """A left-hand side that must be 0 or 1, NaN where it is missing."""
    require_frame(data)
    values = side.response(data)
    if (other := ~np.isin(values, [0, 1]) & ~np.isnan(values)).any():
        raise HearthstatError(
            f"the outcome '{side.formula}' must be 0 or 1, but holds {values[other][0]:g}. "
            f"For a purchase, write I({side.formula} > 0)."
        )
    return values


def where_selected(data: pd.DataFrame, chosen: Terms, *sides: Terms) -> dict[str, np.ndarray]:
    """As `lacking`, for `sides` that only the selected rows need."""
    unselected = binary(chosen, data) == 0
    checks = lacking(data, *sides)
    return {f"{reason}, in a selected row": rows | unselected for reason, rows in checks.items()}


def as_list(names: str | Sequence[str]) -> list[str]:
    return [names] if isinstance(names, str) else list(names)
