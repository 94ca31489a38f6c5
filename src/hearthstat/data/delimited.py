"""Delimited text files. What a file marks is detected; what it leaves ambiguous is refused."""

import codecs
import csv
import io
import re
from collections import Counter
from dataclasses import dataclass
from functools import reduce
from itertools import islice
from pathlib import Path

import pandas as pd
import pyarrow as pa
import pyarrow.compute
import pyarrow.csv

from hearthstat.errors import HearthstatError

SAMPLE_BYTES = 1 << 20
SAMPLE_ROWS = 2000
DELIMITERS = ",;\t|"
MISSING = ["", ".", "NA", "N/A", "#N/A", "NaN", "nan", "NULL"]
MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
NOT_UTF8 = "it is not {} text. Set `encoding`, for example to cp1252 for a file saved on Windows."


@dataclass(frozen=True)
class Dialect:
    """How a text file is written. What is left as None is detected."""

    encoding: str | None = None
    delimiter: str | None = None
    decimal: str | None = None
    thousands: str | None = None
    skip_rows: int | None = None


@dataclass(frozen=True)
class Layout:
    encoding: str
    delimiter: str
    header_lines: int
    names: list[str]
    sample: list[list[str]]


def _sample_text(path: Path, encoding: str | None) -> tuple[str, str]:
    with pa.input_stream(str(path)) as stream:
        head = stream.read(SAMPLE_BYTES)
    encoding = next((name for mark, name in MARKS.items() if head.startswith(mark)), encoding)
    if encoding is None and head[:200].count(0) > len(head[:200]) // 4:
        encoding = "utf-16-le" if head[0] else "utf-16-be"
    encoding = encoding or "utf-8"
    try:
        text = codecs.getincrementaldecoder(encoding)().decode(head, len(head) < SAMPLE_BYTES)
    except LookupError:
        raise HearthstatError(f"`encoding` '{encoding}' is unknown. Try cp1252 or utf-8.") from None
    except UnicodeError:
        raise HearthstatError(NOT_UTF8.format(encoding)) from None
    return text.removeprefix("\ufeff"), encoding


def _rows(text: str, delimiter: str, skip: int) -> list[tuple[int, list[str]]]:
    """The first rows that hold anything, each with the line on which it ends."""
    reader = csv.reader(islice(io.StringIO(text, newline=""), skip, None), delimiter=delimiter)
    rows = ((skip + reader.line_num, [field.strip() for field in row]) for row in reader)
    return list(islice(((line, row) for line, row in rows if any(row)), SAMPLE_ROWS))


def layout(path: Path, dialect: Dialect) -> Layout:
    """Find the encoding, the delimiter and the header from the start of the file."""
    text, encoding = _sample_text(path, dialect.encoding)
    skip, candidates = dialect.skip_rows or 0, dialect.delimiter or DELIMITERS
    if declared := re.match(r"sep=(.)[\r\n]", text):
        skip, candidates = max(skip, 1), declared[1]
    splits = []
    for delimiter in candidates:
        if rows := _rows(text, delimiter, skip):
            width, count = Counter(len(row) for _, row in reversed(rows)).most_common(1)[0]
            headed = any(len(row) == width and row[0].isidentifier() for _, row in rows[:20])
            splits.append(((width > 1, count, headed, width), delimiter, rows))
    if not splits:
        raise HearthstatError("the file is empty.")
    (_, _, _, width), delimiter, rows = max(splits, key=lambda split: split[0])
    # A title above the header fills one cell of a table that has several columns.
    while dialect.skip_rows is None and len(rows) > 1 and _is_title(rows[0][1], width):
        rows = rows[1:]
    names = [" ".join(name.split()) for name in rows[0][1]]
    if twice := [name for name, count in Counter(names).items() if name and count > 1]:
        raise HearthstatError(f"two columns are called '{twice[0]}'. Rename one in the file.")
    return Layout(encoding, delimiter, rows[0][0], names, [row for _, row in rows[1:]])


def _is_title(row: list[str], width: int) -> bool:
    return width > 1 and bool(row[0]) and not any(row[1:])


def _numbers(column: pd.Series, decimal: str, thousands: str | None) -> pd.Series | None:
    """The column as numbers, if every value is one when written with these marks."""
    whole = r"\d*" if thousands is None else rf"(?:\d*|\d{{1,3}}(?:{re.escape(thousands)}\d{{3}})+)"
    pattern = rf"[-+]?{whole}(?:{re.escape(decimal)}\d*)?(?:[eE][-+]?\d+)?"
    given = column.dropna()
    if not (given.str.fullmatch(pattern) & given.str.contains(r"^[^eE]*\d")).all():
        return None
    plain = column if thousands is None else column.str.replace(thousands, "")
    plain = pa.array(plain.str.replace(decimal, ".").str.removeprefix("+"))
    try:
        return pd.Series(plain.cast(pa.int64()).to_pandas().array, column.index)
    except pa.ArrowInvalid:
        return pd.Series(plain.cast(pa.float64()).to_pandas().array, column.index)


def _decimal_mark(found: Layout, dialect: Dialect) -> str:
    """1.234 and 1,234 say nothing; 1.5 and 1,5 settle it. A comma-separated file has points."""
    if dialect.decimal or dialect.thousands in (".", ","):
        return dialect.decimal or ("," if dialect.thousands == "." else ".")
    if found.delimiter == ",":
        return "."
    cells = {cell for row in found.sample for cell in row}
    for mark in ",.":
        if any(
            re.fullmatch(rf"-?(\d*[{mark}](\d\d?|\d{{4,}})|(0|\d{{4,}})[{mark}]\d+)", c)
            for c in cells
        ):
            return mark
    marks = ".," if found.delimiter == ";" else ","
    if unclear := sorted(c for c in cells if re.fullmatch(rf"-?\d{{1,3}}[{marks}]\d{{3}}", c)):
        raise HearthstatError(
            f"'{unclear[0]}' could have a decimal mark or a thousands separator. "
            "Set `decimal` or `thousands`."
        )
    return "."


def _is_code(values: list[str]) -> bool:
    """Leading zeros and very long integers mark identifiers, which must stay text."""
    return any(re.fullmatch(r"0\d+|\d{16,}", value) for value in values) and all(
        value.isdigit() or value in MISSING for value in values
    )


def read_delimited(path: Path, dialect: Dialect) -> pd.DataFrame:
    try:
        found = layout(path, dialect)
    except csv.Error:
        raise HearthstatError(
            "it is not a delimited text file, or a quote is never closed."
        ) from None
    decimal = _decimal_mark(found, dialect)
    slots = [str(number) for number in range(len(found.names))]
    complete = [row for row in found.sample if len(row) == len(slots)]
    codes = {slot for slot in slots if _is_code([row[int(slot)] for row in complete])}
    ragged: list[str] = []

    def on_ragged_row(row: pyarrow.csv.InvalidRow) -> str:
        if row.text.strip(found.delimiter + " \t\x1a"):
            ragged.append(f"{row.text[:60]!r} has {row.actual_columns}")
            return "error"
        return "skip"

    try:
        table = pyarrow.csv.read_csv(
            str(path),
            pyarrow.csv.ReadOptions(
                encoding=found.encoding, skip_rows=found.header_lines, column_names=slots
            ),
            pyarrow.csv.ParseOptions(
                delimiter=found.delimiter,
                newlines_in_values=True,
                invalid_row_handler=on_ragged_row,
            ),
            pyarrow.csv.ConvertOptions(
                column_types=dict.fromkeys(codes, pa.string()),
                null_values=MISSING,
                strings_can_be_null=True,
                decimal_point=decimal,
            ),
        )
    except (pa.ArrowInvalid, UnicodeError) as error:
        if ragged:
            raise HearthstatError(
                f"the header has {len(slots)} columns but the row {ragged[0]}. Fix that row, or "
                "set `delimiter` or `skip_rows`."
            ) from None
        raise HearthstatError(f"it has no rows that can be read ({error}).") from None
    if any(pa.types.is_binary(column.type) for column in table.columns):
        raise HearthstatError(NOT_UTF8.format(found.encoding))
    if all(column.null_count for column in table.columns):
        # Before conversion, or the rows of bare delimiters would turn integers into floats.
        table = table.filter(reduce(pyarrow.compute.or_, (c.is_valid() for c in table.columns)))
    frame = table.to_pandas(date_as_object=False)
    for slot in slots:
        if pa.types.is_null(table[slot].type):
            frame[slot] = float("nan")
        elif frame[slot].dtype == "str":
            text = frame[slot].str.strip()
            text = text.mask(text.isin(MISSING))
            numbers = None if slot in codes else _numbers(text, decimal, dialect.thousands)
            if numbers is None and decimal == "," and _numbers(text, ".", None) is not None:
                _refuse_points(text, found.names[int(slot)])
            frame[slot] = text if numbers is None else numbers
    return _named(frame, found.names)


def _refuse_points(text: pd.Series, name: str) -> None:
    if (pointed := text[text.str.contains(".", regex=False)]).size:
        raise HearthstatError(
            f"the file has decimal commas, but column '{name}' holds '{pointed.iloc[0]}'. "
            "Set `thousands` to '.' if the point separates thousands."
        )


def _named(frame: pd.DataFrame, names: list[str]) -> pd.DataFrame:
    """Drop the empty rows and nameless empty columns that spreadsheets leave behind."""
    used = [
        bool(name) or frame[slot].notna().any() for slot, name in zip(frame, names, strict=True)
    ]
    frame.columns = [name or f"column_{number}" for number, name in enumerate(names, start=1)]
    return frame.loc[:, used].dropna(how="all").reset_index(drop=True)
