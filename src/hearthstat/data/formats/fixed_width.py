"""Fixed-width files, cut by a layout in the config or in a table such as INE publishes."""

from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa

from hearthstat.data.formats.cells import Column, stated_mark
from hearthstat.data.formats.options import Content, Options, guessed
from hearthstat.data.formats.text import scan
from hearthstat.errors import HearthstatError

HEADINGS = {
    "name": ("name", "variable"),
    "start": ("start", "position", "posición", "posicion"),
    "width": ("width", "length", "longitud"),
    "decimals": ("decimals", "decimales"),
    "type": ("type", "tipo"),
}


class Field(NamedTuple):
    start: int  # counted from 1
    width: int
    decimals: int = 0  # implied, where a value has no decimal mark of its own
    numeric: bool = False  # so that leading zeros are padding, not part of a code


def fields_of(table: pd.DataFrame) -> dict[str, Field]:
    """From a layout table. Rows with no start, such as a total, describe no field."""
    found = {key: c for c in table for key, names in HEADINGS.items() if c.casefold() in names}
    if absent := [key for key in ("name", "start", "width") if key not in found]:
        raise HearthstatError(
            f"the `layout` has no column '{absent[0]}'. It needs name, start and width."
        )
    table = (
        table[list(found.values())].set_axis(list(found), axis=1).reindex(columns=list(HEADINGS))
    )
    fields = {}
    for row in table.dropna(subset=["name", "start"]).itertuples():
        numbers = pd.to_numeric(
            [row.start, row.width, 0 if pd.isna(row.decimals) else row.decimals], errors="coerce"
        )
        if not ((numbers % 1 == 0) & (numbers >= [1, 1, 0])).all():
            raise HearthstatError(f"the `layout` needs a whole start and width for '{row.name}'.")
        start, width, decimals = map(int, numbers)
        fields[str(row.name)] = Field(
            start, width, decimals, str(row.type).upper() in ("N", "NUMERIC")
        )
    return fields


def read_fixed_width(path: Path, options: Options, fields: dict[str, Field]) -> Content:
    if options.header_only:
        return Content(pd.DataFrame(columns=list(fields)))
    text = path.read_text(scan(path, options.encoding).encoding).removeprefix("\ufeff")
    lines = pd.Series(text.split("\n")[options.skip_rows or 0 :], dtype="str").str.rstrip(" \x1a")
    lines = lines[lines != ""].reset_index(drop=True)
    longest, end = lines.str.len().max(), max(f.start + f.width - 1 for f in fields.values())
    if not longest >= min(field.start for field in fields.values()):
        raise HearthstatError(
            f"its lines are too short for a `layout` of {end} characters. Check both."
        )
    lengths = pd.Series(
        list(map(len, filter(str.strip, text.split("\n")[options.skip_rows or 0 :])))
    )
    if (lengths == end).mean() > 0.5 and lengths.max() > end:
        guessed(
            f"most lines have the `layout`'s {end} characters, but {(lengths > end).sum()} have "
            "more, which shifts their fields. Check those lines, and `encoding`."
        )
    columns = {}
    for name in options.wanted(fields):
        start, width, decimals, numeric = fields[name]
        cells = lines.str.slice(start - 1, start - 1 + width)
        column = Column(pa.array(cells), options)
        mark = stated_mark(options) or (column.marks or ["."])[0]
        values = column.typed(mark, codes=not (numeric or decimals))
        if decimals and values.dtype.kind in "if":
            values = values / np.where(cells.str.contains(mark, regex=False), 1, 10.0**decimals)
        columns[name] = values
    return Content(pd.DataFrame(columns))
