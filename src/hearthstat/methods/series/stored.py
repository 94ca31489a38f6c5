"""A study's series between the job that builds them and the job that fits them."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from hearthstat.data.formats.csv_export import to_csv
from hearthstat.data.storage import read_record, write_record, write_text
from hearthstat.methods.datasets import Provenance


@dataclass(frozen=True)
class StudySeries:
    """`frames` has `series` (variable, cohort, time, value, count, sampling_se) and, for cohorts,
    `cohorts`, `volatility` and `sampling_cov` (cohort, time, variable, other, value)."""

    frames: dict[str, pd.DataFrame]
    request: dict[str, Any]
    period: str
    provenance: Provenance
    truth: dict[str, Any]

    def wide(self, scale: float, without_drift: Sequence[str] = ()) -> pd.DataFrame:
        """The modelled series. A series to be differenced needs its mean growth removed too."""
        modelled = [*self.request["variables"], *self.request["common"]]
        drifting = () if self.request.get("detrend", {}).get("degree", 0) else without_drift
        columns = {}
        for key, rows in self.frames["series"].groupby(["variable", "cohort"], sort=False):
            if key[0] in modelled:
                values = rows.set_index("time")["value"] * scale
                if key[0] in drifting and len(seen := np.flatnonzero(values.notna())) > 1:
                    growth = np.diff(values.iloc[seen[[0, -1]]])[0] / (seen[-1] - seen[0])
                    values -= growth * np.arange(len(values))
                columns[key] = values
        return pd.DataFrame(columns)

    def sampling_cov(self, scale: float) -> pd.DataFrame:
        cells = self.frames["sampling_cov"].set_index(["cohort", "time", "variable", "other"])
        return cells["value"].unstack("other") * scale**2

    def truth_for(self, method: str) -> dict[str, Any]:
        """The simulator's truth, if this study models the series that it describes."""
        truth = self.truth.get(method, {})
        modelled = set(self.wide(1.0).columns)
        same = truth and set(truth["series"].itertuples(index=False, name=None)) == modelled
        return truth if same else {}

    def save(self, record: Path, table: Path) -> None:
        write_record(record, vars(self) | {"provenance": vars(self.provenance)})
        write_text(table, to_csv(self.frames["series"].assign(data_kind=self.provenance.kind)))


def load_series(path: Path) -> StudySeries:
    record = read_record(path)
    record["provenance"] = Provenance(**record["provenance"])
    return StudySeries(**record)
