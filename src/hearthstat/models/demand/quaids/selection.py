"""Heckman's term for a demand system fitted to a sub-sample."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from hearthstat.data.regressors import Columns
from hearthstat.errors import located
from hearthstat.inference.sandwich import cluster_sums
from hearthstat.models.demand.quaids.options import Options
from hearthstat.models.selection.likelihood.arrays import fit_probit
from hearthstat.notices import Notice, caution, inherited


class SelectionTerm(NamedTuple):
    """The inverse Mills ratio, less its mean: so the intercepts are the sub-sample's own.

    Its parameters are the probit's and that mean.
    """

    value: np.ndarray  # (rows,)
    jacobian: np.ndarray  # (rows, parameters)
    influence: np.ndarray  # (clusters, parameters)
    converged: bool
    warnings: list[Notice]


def selection_term(
    table: pd.DataFrame,
    options: Options,
    weights: np.ndarray,
    cluster: np.ndarray,
    in_probit: np.ndarray,
    in_system: np.ndarray,
) -> SelectionTerm | None:
    if not options.selection_term:
        return None
    names, known = options.selection_regressors, table[in_probit]
    columns = Columns(
        np.column_stack([np.ones(len(known)), known[[*names]]]), ["Intercept", *names]
    )
    with located(f"selection '{options.selection}'"):
        probit = fit_probit(known[options.selection].to_numpy() == 1, columns, weights[in_probit])
    mills = (part[in_system[in_probit]] for part in probit.predict("mills"))
    value, jacobian = (part - np.average(part, 0, weights[in_system]) for part in mills)
    clusters, own = int(cluster.max()) + 1, weights[in_system]
    by_probit = cluster_sums(probit.influence, cluster[in_probit], clusters)
    by_mean = cluster_sums(own * value / own.sum(), cluster[in_system], clusters)
    jacobian = np.column_stack([jacobian, -np.ones(len(value))])
    influence = np.column_stack([by_probit, by_mean])
    warnings = inherited("Selection probit", probit.warnings)
    if set(names) <= {*options.demographics, *options.prices}:
        problem = (
            "Every selection regressor is also in the share equations, so only the probit's shape "
            "identifies the selection term."
        )
        warnings.append(caution("no_exclusion", problem, "Add one that moves selection alone."))
    return SelectionTerm(value, jacobian, influence, probit.converged, warnings)
