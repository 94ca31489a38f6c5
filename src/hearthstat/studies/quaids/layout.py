"""Two layouts for the stored tables: models side by side, or a matrix for each model."""

from collections.abc import Callable, Sequence

import pandas as pd

from hearthstat.reporting.numbers import ABSENT, number, with_error

Rows = list[list[str]]
Cell = Callable[[pd.Series], str]
ERRORS = "Standard errors are in parentheses."


def estimate_cell(decimals: int) -> Cell:
    return lambda row: with_error(row["estimate"], row["std_error"], decimals)


def _model_with_truth(table: pd.DataFrame) -> str | None:
    known = table.loc[table["truth"].notna(), "model"] if "truth" in table else []
    return next(iter(known), None)


def truth_note(table: pd.DataFrame) -> str:
    model = _model_with_truth(table)
    several = model and table["model"].nunique() > 1
    return f" The truth is for the sample of the model '{model}'." if several else ""


def side_by_side(
    table: pd.DataFrame, cell: Cell, stub: str = "", decimals: int = 3
) -> tuple[list[str], Rows]:
    """A column for each model, a row for each `label`, and a subheading for each `block`."""
    models, rows = list(table["model"].unique()), list[list[str]]()
    true = _model_with_truth(table)
    for block, part in table.groupby("block", sort=False):
        rows += [[str(block)]] * bool(block)
        # Two goods may share a label, so rows are told apart by their position too.
        repeat = part.groupby(["model", "label"]).cumcount()
        for (label, _), own in part.groupby([part["label"], repeat], sort=False):
            found = {row["model"]: row for _, row in own.iterrows()}
            cells = [cell(found[model]) if model in found else ABSENT for model in models]
            if true:
                cells.append(number(found[true]["truth"], decimals) if true in found else ABSENT)
            rows.append([str(label), *cells])
    return [stub, *models, *["Truth"] * bool(true)], rows


def matrices(
    table: pd.DataFrame, down: str, across: str, columns: Sequence[str], decimals: int
) -> Rows:
    """A block for each model with errors under the estimates, then one for the truth.

    `down` identifies a row, whose name is `label`; `columns` are the values of `across`.
    """
    rows, true = list[list[str]](), _model_with_truth(table)
    blocks = [(model, "estimate") for model in table["model"].unique()]
    blocks += [(true, "truth")] if true else []
    for model, value in blocks:
        rows += [["Truth" if value == "truth" else model]] * (len(blocks) > 1)
        for _, own in table[table["model"] == model].groupby(down, sort=False):
            label, own = own["label"].iloc[0], own.set_index(across).reindex(columns)
            rows.append([label, *(number(x, decimals) for x in own[value])])
            if value == "estimate":
                rows.append(["", *(f"({number(x, decimals)})" for x in own["std_error"])])
    return rows
