"""A data set on disk: a Parquet table, and a JSON record of where it came from."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import pandas as pd

from hearthstat.data.storage import read_record, write_parquet, write_record


@dataclass(frozen=True)
class Provenance:
    """What travels with the data from stage to stage and ends in the report."""

    kind: str  # real, synthetic or published
    source: str
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    attrition: pd.DataFrame | None = None
    roles: dict[str, str] = field(default_factory=dict)  # id, time, quarter, month, weight


@dataclass(frozen=True)
class Dataset:
    frame: pd.DataFrame
    provenance: Provenance
    truth: dict[str, Any] = field(default_factory=dict)  # by method, if synthetic

    def save(self, table: Path, record: Path) -> None:
        write_parquet(table, self.frame)
        write_record(record, {"provenance": vars(self.provenance), "truth": self.truth})


def load_dataset(table: Path, record: Path, columns: list[str] | None = None) -> Dataset:
    """With `columns`, load only those and the ones that have a role."""
    stored = read_record(record)
    provenance = Provenance(**stored["provenance"])
    if columns is not None:
        columns = list(dict.fromkeys([*columns, *provenance.roles.values()]))
    return Dataset(pd.read_parquet(table, columns=columns), provenance, stored["truth"])
