"""A study's stored result: everything that its tables and figures are made from."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from hearthstat.data.formats.csv_export import to_csv
from hearthstat.data.storage import read_record, write_record, write_text
from hearthstat.inference.fit import Fit, labelled
from hearthstat.methods.datasets import Provenance


@dataclass(frozen=True)
class StudyResult:
    """`frames` are tidy tables; on synthetic data they have a `truth` column.

    `frames["terms"]`, if present, adds columns to estimates.csv by model and term.
    """

    method: str
    provenance: Provenance
    fits: Mapping[str, Fit]
    frames: dict[str, pd.DataFrame] = field(default_factory=dict)
    facts: dict[str, Any] = field(default_factory=dict)
    own_warnings: list[str] = field(default_factory=list)
    auxiliary_converged: bool = True  # of the fits behind tests, which are not in `fits`

    @property
    def converged(self) -> bool:
        return self.auxiliary_converged and all(fit.converged for fit in self.fits.values())

    @property
    def warnings(self) -> list[str]:
        """The data's warnings, then each of the fits' once, with the models that it applies to."""
        models: dict[str, list[str]] = {}
        for name, fit in self.fits.items():
            for warning in fit.warnings:
                models.setdefault(warning, []).append(name)
        of_fits = [
            warning if len(names) == len(self.fits) else f"{'; '.join(names)}: {warning}"
            for warning, names in models.items()
        ]
        return [*self.provenance.warnings, *of_fits, *self.own_warnings]

    def estimates(self) -> pd.DataFrame:
        tables = {
            name: fit.table().assign(converged=fit.converged) for name, fit in self.fits.items()
        }
        table = pd.concat(tables, names=["model", "term"]).reset_index()
        if "terms" in self.frames:
            table = table.merge(self.frames["terms"], "left", ["model", "term"], validate="1:1")
        return table

    def save(self, stored: Path, estimates: Path, diagnostics: Path) -> None:
        summaries = {
            name: {
                "nobs": fit.nobs,
                "loglike": fit.loglike,
                "converged": fit.converged,
                "warnings": fit.warnings,
            }
            for name, fit in self.fits.items()
        }
        fits = {
            name: summaries[name]
            | {"model": fit.model, "terms": list(fit.params.index)}
            | {"params": fit.params.to_numpy(), "cov": fit.cov.to_numpy()}
            for name, fit in self.fits.items()
        }
        write_record(stored, vars(self) | {"provenance": vars(self.provenance), "fits": fits})
        write_text(estimates, to_csv(self.estimates().assign(data_kind=self.provenance.kind)))
        overview = {
            "method": self.method,
            "data_kind": self.provenance.kind,
            "converged": self.converged,
            "warnings": self.warnings,
            "models": summaries,
        }
        write_record(diagnostics, overview, indent=2)


def load_result(path: Path) -> StudyResult:
    record, fits = read_record(path), {}
    for name, fit in record["fits"].items():
        numbers = (np.array(fit.pop(key), dtype=float) for key in ("params", "cov"))
        params, cov = labelled(fit.pop("terms"), *numbers)
        fits[name] = Fit(params=params, cov=cov, **fit)
    record.update(provenance=Provenance(**record["provenance"]), fits=fits)
    return StudyResult(**record)


def stacked(tables: Mapping[str, pd.DataFrame], key: str = "model") -> pd.DataFrame:
    """One table from several, with each one's name in the first column, `key`."""
    if not tables:
        return pd.DataFrame({key: []})
    return pd.concat(tables, names=[key]).reset_index(0).reset_index(drop=True)


def with_truth(frame: pd.DataFrame, truth: pd.DataFrame | None, scale: float = 1.0) -> pd.DataFrame:
    """Add `scale` times the true values, matched on the other columns of `truth`."""
    if truth is None:
        return frame
    keys = [name for name in truth.columns if name != "truth"]
    known = truth.astype({key: frame[key].dtype for key in keys}).assign(
        truth=truth["truth"] * scale
    )
    return frame.merge(known, "left", keys, validate="m:1").set_axis(frame.index)
