"""Delimited text files. What a file marks is detected; what it leaves ambiguous is refused."""

import csv
import io
import re
import warnings
from collections import Counter
from dataclasses import dataclass, replace
from functools import reduce
from itertools import islice
from pathlib import Path

import pandas as pd
import pyarrow as pa
import pyarrow.compute
import pyarrow.csv

from hearthstat.data.formats.options import GuessWarning, Options, tidy_name
from hearthstat.data.formats.text import (
    MISSING,
    UNKNOWN,
    decimal_marks,
    is_code,
    sample_text,
    typed,
    western_or_refuse,
)
from hearthstat.errors import HearthstatError

SAMPLE_ROWS = 1000
DELIMITERS = ",;\t|"
Rows = list[tuple[int, list[str]]]


@dataclass(frozen=True)
class Layout:
    encoding: str
    delimiter: str
    header_lines: int
    names: list[str]
    sample: list[list[str]]


def _rows(text: str, delimiter: str, skip: int) -> Rows:
    """The first rows that hold anything, each with the line on which it ends."""
    reader = csv.reader(islice(io.StringIO(text, newline=""), skip, None), delimiter=delimiter)
    rows = ((skip + reader.line_num, [field.strip() for field in row]) for row in reader)
    try:
        return list(islice(((line, row) for line, row in rows if any(row)), SAMPLE_ROWS))
    except csv.Error:
        return []


def _split(text: str, candidates: str, skip: int) -> tuple[str, int, Rows]:
    """The delimiter that gives the most rows of one width, under a header of words."""
    splits = []
    for delimiter in candidates:
        if rows := _rows(text, delimiter, skip):
            width, count = Counter(len(row) for _, row in reversed(rows)).most_common(1)[0]
            first = next(row for _, row in rows if len(row) == width)
            headed = any(re.search(r"[^\W\d]", name) for name in first)
            splits.append(((width > 1 and headed, count, width), delimiter, rows))
    if not splits:
        raise HearthstatError("the file is empty, or a quote in it is never closed.")
    (_, _, width), delimiter, rows = max(splits, key=lambda split: split[0])
    return delimiter, width, rows


def _layout(path: Path, options: Options) -> Layout:
    text, encoding = sample_text(path, options.encoding)
    skip, candidates = options.skip_rows or 0, options.delimiter or DELIMITERS
    if declared := re.match(r'"?sep=(.)"?[\r\n]', text):
        skip, candidates = max(skip, 1), declared[1]
    delimiter, width, rows = _split(text, candidates, skip)
    # A title above the header fills one cell of a table that has several columns.
    while options.skip_rows is None and width > 1 and rows[1:] and _is_title(rows[0][1]):
        rows = rows[1:]
    names = [tidy_name(name) or f"column_{n}" for n, name in enumerate(rows[0][1], start=1)]
    if twice := [name for name, count in Counter(names).items() if count > 1]:
        raise HearthstatError(
            f"two columns are called '{twice[0]}'. Rename one, or set `skip_rows` if line "
            f"{rows[0][0]} is not the header."
        )
    sample = [row for _, row in rows[1:] if len(row) == len(names)]
    return Layout(encoding, delimiter, rows[0][0], names, sample)


def _is_title(row: list[str]) -> bool:
    return bool(row[0]) and not any(row[1:])


def _parse(
    path: Path, found: Layout, names: list[str], as_text: list[str], decimal: str
) -> pa.Table:
    ragged: list[str] = []

    def on_ragged_row(row: pyarrow.csv.InvalidRow) -> str:
        if row.text.strip(found.delimiter + " \t\x1a"):
            ragged.append(f"{row.text[:60]!r} has {row.actual_columns}")
            return "error"
        return "skip"

    try:
        return pyarrow.csv.read_csv(
            str(path),
            pyarrow.csv.ReadOptions(
                encoding=found.encoding, skip_rows=found.header_lines, column_names=found.names
            ),
            pyarrow.csv.ParseOptions(
                delimiter=found.delimiter,
                newlines_in_values=True,
                invalid_row_handler=on_ragged_row,
            ),
            pyarrow.csv.ConvertOptions(
                include_columns=names,
                column_types=dict.fromkeys(as_text, pa.binary()),
                null_values=MISSING,
                strings_can_be_null=True,
                decimal_point=decimal,
            ),
        )
    except UnicodeError:
        raise HearthstatError(UNKNOWN.format(found.encoding)) from None
    except pa.ArrowInvalid as error:
        if ragged:
            raise HearthstatError(
                f"the header has {len(found.names)} columns but the row {ragged[0]}. Fix that "
                "row, or set `delimiter` or `skip_rows`."
            ) from None
        raise HearthstatError(f"it has no rows that can be read ({error}).") from None


def _total_rows(path: Path, found: Layout) -> int:
    """How many last rows are a "Total" under a first column of numbers, and blanks after it."""
    with path.open("rb") as file:
        file.seek(max(0, path.stat().st_size - 2**16))
        tail = file.read().replace(b"\0", b"").decode("latin-1")
    rows = [
        line
        for line in re.split("[\r\n]", tail)
        if line.count(found.delimiter) >= len(found.names) - 1 and line
    ]
    back, last = next(
        ((n, row) for n, row in enumerate(reversed(rows), 1) if row.strip(found.delimiter + ' "')),
        (0, ""),
    )
    headed = last.split(found.delimiter)[0].strip('" :').lower() in ("total", "totals", "sum")
    return back * (headed and all(row[0][:1].isdigit() for row in found.sample[:-1] if row[0]))


def read_delimited(path: Path, options: Options) -> pd.DataFrame:
    found = _layout(path, options)
    if options.header_only:
        return pd.DataFrame(columns=found.names)
    names = options.wanted(found.names)
    samples = {name: [row[n] for row in found.sample] for n, name in enumerate(found.names)}
    marks = decimal_marks(samples, options, "." if found.delimiter == "," else None, names)
    decimal = Counter(marks.values()).most_common(1)[0][0]
    codes = [name for name in names if is_code(samples[name])]
    table = _parse(path, found, names, codes + [n for n in names if marks[n] != decimal], decimal)
    for number, column in enumerate(table.columns):
        if pa.types.is_binary(column.type) or pa.types.is_null(column.type):
            try:
                table = table.set_column(number, names[number], column.cast(pa.string()))
            except pa.ArrowInvalid:  # The first byte that is not UTF-8 lies beyond the sample.
                if options.encoding:
                    raise HearthstatError(UNKNOWN.format(options.encoding)) from None
                encoding = western_or_refuse(b" ".join(column.drop_null().unique().to_pylist()))
                return read_delimited(path, replace(options, encoding=encoding))
    if footer := _total_rows(path, found):
        warnings.warn(
            "its last row is headed 'Total' and was left out.", GuessWarning, stacklevel=2
        )
        table = table.slice(0, len(table) - footer)
    whole = len(names) == len(found.names)
    if whole and all(column.null_count for column in table.columns):
        # Spreadsheets leave rows of bare delimiters, which would turn integers into floats.
        table = table.filter(reduce(pyarrow.compute.or_, (c.is_valid() for c in table.columns)))
    frame = table.to_pandas(date_as_object=False, split_blocks=True)
    for name in frame.select_dtypes("str"):
        frame[name] = typed(frame[name], None if name in codes else marks[name], options)
    unnamed = [name for n, name in enumerate(found.names, start=1) if name == f"column_{n}"]
    return frame.drop(
        columns=[name for name in unnamed if name in frame and not frame[name].count()]
    )
