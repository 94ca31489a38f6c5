"""What the tables of a `quaids` study share: models side by side, and whose truth is shown."""

from typing import Any

import pandas as pd

from hearthstat.methods.result import StudyResult
from hearthstat.reporting.grid import Cell, Layout, estimates, grid
from hearthstat.reporting.words import errors_note


def _model_with_truth(table: pd.DataFrame) -> str | None:
    known = table.loc[table["truth"].notna(), "model"] if "truth" in table else []
    return next(iter(known), None)


def closing_note(table: pd.DataFrame) -> str:
    model = _model_with_truth(table)
    if model and table["model"].nunique() > 1:
        return f"{errors_note()} The truth is for the sample of the model “{model}”."
    return errors_note()


def detailed(result: StudyResult, table: pd.DataFrame) -> pd.DataFrame:
    """The rows of the first model, and of the others that are not `brief`."""
    return table[table["model"].isin([table["model"].iloc[0], *result.facts["detailed"]])]


def model_cells(
    table: pd.DataFrame, row: Any, column: Any, block: Any, decimals: Any
) -> list[Cell]:
    """Models differ in their samples, and so in their truths. Only the first is shown."""
    if "truth" in table:
        table = table.assign(truth=table["truth"].where(table["model"] == _model_with_truth(table)))
    return estimates(table, row, column, block, decimals)


def side_by_side(table: pd.DataFrame, stub: str, row: Any, block: Any, decimals: Any) -> Layout:
    """A column for each model."""
    return grid(model_cells(table, row, table["model"], block, decimals), stub, one_truth=True)
