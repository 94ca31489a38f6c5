"""From a large CSV to cohort means, beside the least that pyarrow and pandas could do."""

import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.csv

import hearthstat as hs
from benchmarks.harness import Row, in_new_process, median_time, peak_kibibytes
from hearthstat.data.cleaning import clean, columns_read
from hearthstat.data.joining import assemble

ROWS, ITEMS = 5_000_000, 8
BANDS = [(first, first + 9) for first in range(1930, 1980, 10)]
RECIPE = {
    "missing": {"income": [-9]},
    "derive": {"born": "year - age", "log_income": "log(income)"},
    "keep": "22 <= age <= 75",
    "time": "year",
    "weight": "weight",
}


def write_survey(path: Path, rows: int) -> None:
    """Twelve columns, as narrow as a survey gets: a wider file favours loading fewer of them."""
    rng = np.random.default_rng(0)
    columns = {"year": np.sort(rng.integers(1980, 2020, rows)), "age": rng.integers(18, 90, rows)}
    columns["weight"] = rng.uniform(1, 900, rows).round(3)
    columns["income"] = np.where(rng.random(rows) < 0.02, -9, rng.lognormal(10, 1, rows).round(2))
    columns |= {f"item_{n}": rng.lognormal(6, 1, rows).round(2) for n in range(ITEMS)}
    pyarrow.csv.write_csv(pa.table(columns), path)


def ours(path: str, items: int = 1) -> pd.DataFrame:
    variables = ["log_income", *(f"item_{n}" for n in range(items))]
    plan = {"files": [path], "columns": columns_read(RECIPE, variables)}
    frame = clean(assemble(plan).frame, RECIPE).frame
    return hs.cohorts(frame, "year", "born", BANDS, variables, "weight").means


def peer(path: str) -> pd.DataFrame:
    frame = pyarrow.csv.read_csv(path).to_pandas()
    return frame.groupby([(frame["year"] - frame["age"]) // 10, "year"])[
        ["income", "item_0"]
    ].mean()


def peak_megabytes(path: str, items: int) -> float:
    ours(path, items)
    return peak_kibibytes() / 1024


def rows() -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as folder:
        write_survey(Path(path := f"{folder}/survey.csv"), ROWS)
        peaks = {4 + n: in_new_process(peak_megabytes, path, n, cache=folder) for n in (0, 4, 8)}
        times = [median_time(partial(work, path)) for work in (ours, peer)]
    memory = ", ".join(f"{peak:.0f} MB with {used}" for used, peak in peaks.items())
    work = "Read, clean and aggregate 5 million rows, over pyarrow and a pandas group mean"
    yield Row(work, *times, times[0] / times[1], 2, False, f"peak memory {memory} of 12 columns")
