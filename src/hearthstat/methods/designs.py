"""A study under replicate weights or imputations: its whole fit is run again for each."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any

import pandas as pd

from hearthstat.data.design import Design, implicates
from hearthstat.data.spread import read_replicates
from hearthstat.errors import located
from hearthstat.inference.pooling import pooled, with_replicates
from hearthstat.inference.surveyed import complete, replicate_draws
from hearthstat.methods.datasets import Dataset
from hearthstat.methods.result import StudyResult
from hearthstat.options import Section

Fitter = Callable[[Dataset, Section], StudyResult]


class Refits:
    """`pinned` gives the keys to hold at the first fit's values. `derived` names frames."""

    def __init__(
        self,
        fit: Fitter,
        data: Dataset,
        section: Section,
        pinned: Callable[[Section], Section],
        derived: list[str],
    ) -> None:
        self.fit, self.data, self.section = fit, data, section
        self.pinned, self.derived = pinned, derived
        self.design = data.provenance.survey()

    def _on(self, rows: pd.DataFrame, design: Design) -> StudyResult:
        provenance = replace(self.data.provenance, design=vars(design))
        return self.fit(replace(self.data, frame=rows, provenance=provenance), self.section)

    def _numbers(self, result: StudyResult) -> dict[str, Any]:
        frames = {name: own for name, own in result.frames.items() if name in self.derived}
        return {"fits": result.fits, "frames": frames}

    def _fitted(self) -> Iterator[tuple[str, pd.DataFrame, StudyResult]]:
        frame, design = self.data.frame, self.design
        for label, rows in (implicates(frame, design) if design.implicate else {"": frame}).items():
            with located(f"implicate {label}" if label else ""):
                rows = rows.reset_index(drop=True)
                result = self._on(rows, replace(complete(design), _first_order=True))
            self.section = self.section | self.pinned(result.facts)
            yield label, rows, result

    def _draws(self, rows: pd.DataFrame, numbers: range) -> pd.DataFrame:
        def estimate(own: pd.DataFrame, design: Design) -> dict[str, Any]:
            return self._numbers(self._on(own, design))

        replicates = read_replicates(rows, self.design)
        return replicate_draws(estimate, rows, self.design, replicates, numbers)

    def draws(self, numbers: range) -> pd.DataFrame:
        """The estimates under some of the replicate weights, for a job of their own."""
        tables = (self._draws(rows, numbers).assign(implicate=n) for n, rows, _ in self._fitted())
        return pd.concat(tables, ignore_index=True)

    def result(self, replicated: bool, draws: pd.DataFrame | None) -> StudyResult:
        results = []
        for label, rows, result in self._fitted():
            if replicated:
                every = range(len(self.design.replicate_weights))
                own = (
                    self._draws(rows, every)
                    if draws is None
                    else draws[draws["implicate"] == label]
                )
                made = with_replicates(
                    self._numbers(result), own, read_replicates(rows, self.design)
                )
                result = replace(result, fits=made["fits"], frames=result.frames | made["frames"])
            results.append(result)
        result = results[0]
        if self.design.implicate:
            parts = pooled(
                [{"fits": r.fits, "frames": r.frames, "facts": r.facts} for r in results]
            )
            parts["fits"] = {
                k: replace(f, _errors=str(self.design)) for k, f in parts["fits"].items()
            }
            of_each = (
                f"From the first dropped row on, counts are of one of {len(results)} implicates."
            )
            notes = [*result.provenance.notes, of_each]
            result = replace(result, **parts, provenance=replace(result.provenance, notes=notes))
        return replace(
            result, provenance=replace(result.provenance, design=self.data.provenance.design)
        )
