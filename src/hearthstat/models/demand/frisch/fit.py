"""A fitted Frisch system, and what follows from its estimates and its births."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from hearthstat.data.sample import Sample
from hearthstat.errors import HearthstatError, require_count
from hearthstat.inference.fit import Fit
from hearthstat.inference.hypothesis import ChiSquared
from hearthstat.models.demand.frisch.design import FrischDesign
from hearthstat.models.panel_gmm.model import GMMFit
from hearthstat.options import checked

MOST_STATES = 10


class StatusHistory:
    """The state in `column` at `span` periods before each of `births`, at it and `span` after."""

    def __init__(self, panel: Sample, births: pd.DataFrame, column: pd.Series, span: int) -> None:
        require_count("span", span, 1)
        (codes, states), waves = pd.factorize(column, sort=True), panel.waves
        codes[waves.household >= len(panel.households)] = -1
        if not 0 < len(states) <= MOST_STATES:
            raise HearthstatError(
                f"column '{column.name}' has {len(states)} distinct values. A work status needs "
                f"from 1 to {MOST_STATES}: derive one, such as `hours > 0`."
            )
        self.states = [f"{state:g}" if isinstance(state, float) else str(state) for state in states]
        # A last entry answers for the row −1, which stands for no interview.
        self.codes = np.append(codes, -1)
        self.weights = np.append(np.nan_to_num(panel.all_weights), 0)
        unit, period = births["unit"].to_numpy(), births["period"].to_numpy()
        period = period + (waves.first[unit] - period) % waves.step  # the next interview
        self.rows = {k: waves.find(unit, period + k * waves.step) for k in (-span, 0, span)}

    def _shares(self, rows: np.ndarray, **keys: object) -> pd.DataFrame:
        rows, size = rows[self.codes[rows] >= 0], len(self.states)
        mass = pd.Series(np.bincount(self.codes[rows], self.weights[rows], size))
        counts = np.bincount(self.codes[rows], minlength=size)
        return pd.DataFrame(
            keys | {"state": self.states, "count": counts, "share": mass / mass.sum()}
        )

    def participation(self) -> pd.DataFrame:
        parts = [self._shares(rows, offset=offset) for offset, rows in self.rows.items()]
        everyone = self._shares(np.arange(len(self.codes)), offset=np.nan)
        return pd.concat([*parts, everyone], ignore_index=True).astype({"offset": "Int64"})

    def transitions(self) -> pd.DataFrame:
        before, birth, after = self.rows
        parts = [
            self._shares(
                self.rows[end][self.codes[self.rows[start]] == code],
                from_offset=start,
                to_offset=end,
                from_state=state,
            )
            for start, end in [(before, birth), (birth, after), (before, after)]
            for code, state in enumerate(self.states)
        ]
        return pd.concat(parts, ignore_index=True).rename(columns={"state": "to_state"})


DUMMIES = "birth"


def holm(p_values: pd.Series) -> pd.Series:
    """Holm's step-down p-values, which bound the chance of any false rejection."""
    ordered = p_values.dropna().sort_values()
    scaled = ordered * np.arange(len(ordered), 0, -1)
    return scaled.cummax().clip(upper=1).reindex(p_values.index)


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class FrischFit(Fit):
    """Terms are `<good>.<regressor>`, and `cov` includes the covariances between goods."""

    equations: Mapping[str, GMMFit]
    terms: pd.DataFrame  # by term: good, regressor, kind, variable, offset
    births: pd.DataFrame
    _elasticities: pd.DataFrame
    _design: FrischDesign

    def elasticities(self) -> pd.DataFrame:
        """By good: the own-price coefficient over the mean quantity, away from a birth."""
        return self._elasticities.copy()

    @checked
    def event_path(self, reference: int | None = None) -> pd.DataFrame:
        """The level of demand at each offset from a birth, less that at `reference`.

        That is a sum of step coefficients. The default reference is just before the first step.
        """
        steps = np.array(self._design.spec.offsets)
        reference = self._design.spec.measured_from(reference)
        offsets = np.append(steps[0] - 1, steps)
        sums, paths = 1.0 * (offsets[:, None] >= steps) - (reference >= steps), []
        for good, own in self.terms[self.terms["kind"] == DUMMIES].groupby("good", sort=False):
            variance = np.diag(sums @ self.cov.loc[own.index, own.index].to_numpy() @ sums.T)
            path = {"estimate": sums @ self.params[own.index], "std_error": np.sqrt(variance)}
            paths.append(pd.DataFrame({"good": good, "offset": offsets} | path))
        return pd.concat(paths, ignore_index=True)

    def joint_tests(self) -> pd.DataFrame:
        """By good: Wald tests that the birth dummies, or one variable's interactions, are zero.

        `holm_p_value` allows for making the same test on every good.
        """
        tested = self.terms[self.terms["offset"].notna()]
        name = (DUMMIES + ":" + tested["variable"]).where(tested["kind"] != DUMMIES, DUMMIES)
        groups = tested.groupby([name, "good"], sort=False)
        rows = [(*key, *self.wald_test(list(own.index))) for key, own in groups]
        table = pd.DataFrame(rows, columns=["test", "good", *ChiSquared._fields])
        return table.assign(holm_p_value=table.groupby("test")["p_value"].transform(holm))

    def diagnostics(self) -> pd.DataFrame:
        """By good: counts, the Sargan, Hansen, m1 and m2 tests, and the lowest first-stage F."""
        rows = []
        for good, fit in self.equations.items():
            row = {"good": good, "equations": fit.nobs, "households": fit.n_units}
            row |= {"instruments": fit.n_instruments, "df": fit.n_instruments - len(fit.params)}
            for name in ("sargan", "hansen", "m1", "m2"):
                test = getattr(fit, name)
                row |= {name: test.statistic, f"{name}_p_value": test.p_value}
            rows.append(row | {"first_stage_f": fit.first_stage_f.min()})
        return pd.DataFrame(rows)

    def _history(self, status: str, span: int, data: pd.DataFrame | None) -> StatusHistory:
        design = self._design
        during = design.births.table[self.births["timing"] == "during"]
        return StatusHistory(design.panel, during, design.panel.other_column(status, data), span)

    @checked
    def status_shares(
        self, status: str, span: int = 2, *, data: pd.DataFrame | None = None
    ) -> pd.DataFrame:
        """Mothers by state of the column `status`: `span` periods before a birth, at it and after.

        The rows with no `offset` describe all interviews of all households. A pickled fit finds
        `status` in `data`.
        """
        return self._history(status, span, data).participation()

    @checked
    def transitions(
        self, status: str, span: int = 2, *, data: pd.DataFrame | None = None
    ) -> pd.DataFrame:
        """Moves between states over those three dates. Shares add to one within `from_state`."""
        return self._history(status, span, data).transitions()
