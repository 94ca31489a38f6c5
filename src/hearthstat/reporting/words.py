"""The phrases that every study's findings and notes share."""

from collections.abc import Iterable

import pandas as pd

from hearthstat.reporting.exhibits import Table
from hearthstat.reporting.numbers import (
    ABSENT,
    DOUBTFUL,
    NO_ERROR,
    error_text,
    number,
    p_value,
    parts,
)

KEY = {
    "Truth": "Truth is the known value behind the synthetic data.",
    "Printed": "Printed is the figure in the publication.",
    ABSENT: "A dash marks what does not apply or cannot be computed.",
    NO_ERROR: f"{NO_ERROR} marks a standard error that does not exist.",
}


def capitalised(text: str) -> str:
    return text[:1].upper() + text[1:]


def from_key(key: str) -> str:
    """One of the project's own keys as a label: `single_parent` is "Single parent"."""
    return capitalised(key.replace("_", " ").replace(".", ": "))


def joined(names: Iterable[object]) -> str:
    """As in "a, b and c"."""
    texts = [str(name) for name in names]
    return " and ".join(filter(None, [", ".join(texts[:-1]), *texts[-1:]]))


def span(values: pd.Series, decimals: int = 2) -> str:
    """As in "0.53 to 0.91", or one number if the ends look alike."""
    return " to ".join(dict.fromkeys(number(end, decimals) for end in (values.min(), values.max())))


def stated(row: pd.Series, decimals: int = 2, unit: str = "") -> str:
    """An estimate in a sentence, as in "0.35 points (s.e. 0.05; truth 0.40)"."""
    error = row["std_error"]
    asides = ["no s.e." if pd.isna(error) else f"s.e. {error_text(error, decimals)}"]
    if pd.notna(row.get("truth")):
        asides.append(f"truth {number(row['truth'], decimals)}")
    return f"{number(row['estimate'], decimals)} {unit}".strip() + f" ({'; '.join(asides)})"


def verdict(p: float) -> str:
    """What a test says of its null hypothesis."""
    if pd.isna(p):
        return "not testable"
    size = f"p = {p_value(p)}".replace("= <", "< ")
    return f"{'rejected' if p < 0.05 else 'not rejected'} at 5% ({size})"


def errors_note(how: str = "") -> str:
    """`how` says where they come from, as in "clustered by household"."""
    return f"Standard errors{f', {how},' if how else ''} are in parentheses."


def with_key(table: Table) -> str:
    """A table's note, and what each of the shared marks in it means."""
    cells = (cell for row in [table.header, *table.cells] for cell in row)
    marks = {part.strip().removesuffix(f" {DOUBTFUL}") for cell in cells for part in parts(cell)}
    return " ".join([table.note, *(meaning for mark, meaning in KEY.items() if mark in marks)])
