"""From text cells to numbers, codes and dates. Every cell of a column has a say in its type."""

import re
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from typing import TypeAlias

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from hearthstat.data.codes import stored_exactly
from hearthstat.data.formats.options import Options
from hearthstat.errors import HearthstatError

Cells: TypeAlias = pa.Array | pa.ChunkedArray
SPACES = " '’\u00a0\u202f"  # separate thousands, and are never a decimal mark
OTHER = {".": ",", ",": "."}
TRUTHS = {"true": 1, "True": 1, "TRUE": 1, "false": 0, "False": 0, "FALSE": 0}
HEAD = 200  # cells tried first: one that fails spares a pass over the rest


def _separators(decimal: str, options: Options) -> str:
    marks = options.thousands or OTHER[decimal] + SPACES
    return f"[{re.escape(marks) if marks.isascii() and not marks.isspace() else marks}]"


def _pattern(decimal: str, options: Options) -> str:
    groups = rf"[1-9][0-9]{{0,2}}(?:{_separators(decimal, options)}[0-9]{{3}})+"
    digits = rf"(?:[0-9]+|{groups})(?:[{decimal}][0-9]*)?|[{decimal}][0-9]+"
    return rf"[-+−]?(?:(?:{digits})(?:[eE][-+]?[0-9]+)?|(?i:inf|infinity))"


def is_number(text: str) -> bool:
    return any(re.fullmatch(_pattern(mark, Options()), text) for mark in OTHER)


def _all_match(given: Cells, pattern: str) -> bool:
    parts = (given[:HEAD], given[HEAD:])
    matches = (pc.match_substring_regex(part, f"^(?:{pattern})$") for part in parts)
    return all(pc.all(found, min_count=0).as_py() for found in matches)


def _cast(cells: Cells, kind: pa.DataType) -> Cells | None:
    with suppress(pa.ArrowInvalid):
        cells[:HEAD].cast(kind)
        return cells.cast(kind)
    return None


def _series(cells: Cells) -> pd.Series:
    if pa.types.is_integer(cells.type):
        kinds = {cells.type: pd.Int64Dtype()} if cells.null_count else {}
        return stored_exactly(pd.Series(cells.to_pandas(types_mapper=kinds.get)))
    return pd.Series(cells.to_pandas(date_as_object=False))


def _blanked(cells: Cells, texts: Iterable[str]) -> Cells:
    absent = pc.is_in(cells, pa.array(list(texts), cells.type))
    return pc.if_else(absent, None, cells) if pc.any(absent).as_py() else cells


class Column:
    """Text cells. `marks` are the decimal marks under which they are all numbers.

    If `literal`, a cell such as "NA" was quoted or typed as text: it is missing among numbers and
    dates, but a value among words.
    """

    def __init__(self, cells: Cells, options: Options, literal: bool = False) -> None:
        self.options, self.literal, self.cells = options, literal, cells
        self.digits, self.floats = self._plain_numbers()
        if options.na_values is not None or not (self.digits or self.floats is not None):
            self.trimmed = pc.utf8_trim_whitespace(cells)
            self.cells = _blanked(self.trimmed, options.missing)
            self.digits, self.floats = self._plain_numbers()
        else:
            self.trimmed = cells
        self.given = self.cells.drop_null()
        self.marks = [mark for mark in OTHER if self._fits(mark)]

    def _plain_numbers(self) -> tuple[bool, Cells | None]:
        """Whether all cells are digits, and otherwise their values if PyArrow can read them."""
        parts = (self.cells[:HEAD], self.cells)
        digits = all(pc.all(pc.ascii_is_decimal(part), min_count=0).as_py() for part in parts)
        return digits, None if digits else _cast(self.cells, pa.float64())

    @property
    def words(self) -> Cells:
        kept = self.literal and self.options.na_values is None
        return _blanked(self.trimmed, [""]) if kept else self.cells

    def _fits(self, mark: str) -> bool:
        if self.digits or (mark == "." and self.floats is not None):
            return True
        return _all_match(self.given, _pattern(mark, self.options))

    def doubtful(self) -> str | None:
        """A cell such as 1.234, if the column is other numbers under each decimal mark."""
        if self.digits or len(self.marks) < 2:
            return None
        marked = self.given.filter(pc.match_substring_regex(self.given, "[.,]"))
        return marked[0].as_py() if len(marked) else None

    def _is_code(self) -> bool:
        """Leading zeros and very long integers mark identifiers, which must stay text."""
        if not self.digits:
            return False
        length = pc.binary_length(self.given)
        padded = pc.and_(pc.starts_with(self.given, "0"), pc.greater(length, 1))
        return bool(pc.any(pc.or_(padded, pc.greater(length, 15)), min_count=0).as_py())

    def _stated_dates(self) -> pd.Series | None:
        if not (form := self.options.date_format) or not len(self.given):
            return None
        for cells in (self.given[:HEAD], self.cells):
            try:
                dates = pd.to_datetime(_series(cells), format=form, errors="coerce")
            except (ValueError, re.error):
                raise HearthstatError(
                    f'`date_format` {form!r} cannot be used. Write it as in "%d/%m/%Y".'
                ) from None
            if dates.count() < len(cells) - cells.null_count:
                return None
        return dates

    def _numbers(self, decimal: str) -> pd.Series:
        plain, floats = self.cells, self.floats if decimal == "." else None
        if not self.digits and floats is None:
            plain = pc.replace_substring_regex(plain, _separators(decimal, self.options), "")
            plain = pc.replace_substring(pc.replace_substring(plain, decimal, "."), "−", "-")
        if self.digits or _all_match(plain.drop_null(), "[-+]?[0-9]+"):
            integers = _cast(plain if self.digits else pc.utf8_ltrim(plain, "+"), pa.int64())
            return _series(self.cells if integers is None else integers)
        return _series(plain.cast(pa.float64()) if floats is None else floats)

    def typed(self, decimal: str, codes: bool = True) -> pd.Series:
        """As dates or numbers if all of it is. Without `codes`, leading zeros are padding."""
        if (dates := self._stated_dates()) is not None:
            return dates
        if codes and self._is_code():
            return _series(self.cells)
        if decimal in self.marks:
            return self._numbers(decimal)
        if _all_match(self.given, "|".join(TRUTHS)):
            return _series(self.cells).map(TRUTHS)
        for kind in (pa.date32(), pa.timestamp("us")):
            if (days := _cast(self.cells, kind)) is not None:
                return _series(days)
        return _series(self.words)


def stated_mark(options: Options) -> str | None:
    return options.decimal or OTHER.get(options.thousands or "")


def typed_columns(
    columns: Mapping[str, Column],
    options: Options,
    default: str | None = None,
    others: Callable[[], Iterable[Column]] = tuple,
) -> dict[str, pd.Series]:
    """1.5 and 1,5 settle a column's decimal mark; 1.234 and 1,234 follow the other columns.

    `others` are the file's columns that are not loaded, and `default` is the mark to assume where
    no column settles it.
    """
    if stated := stated_mark(options):
        return {name: column.typed(stated) for name, column in columns.items()}
    marks = {name: (column.marks or ["."])[0] for name, column in columns.items()}
    doubts = {name: cell for name, column in columns.items() if (cell := column.doubtful())}
    if doubts:
        settled = {c.marks[0] for c in (*columns.values(), *others()) if len(c.marks) == 1}
        for name, cell in doubts.items():
            if len(settled) > 1 or not (settled or (default and default in cell)):
                raise HearthstatError(
                    f"'{cell}' in column '{name}' could have a decimal mark or a thousands "
                    "separator. Set `decimal` or `thousands`."
                )
            marks[name] = next(iter(settled), default or ".")
    return {name: column.typed(marks[name]) for name, column in columns.items()}


def with_options(frame: pd.DataFrame, options: Options) -> pd.DataFrame:
    """In a format with types of its own, text stays text unless a `read` key speaks of it."""
    numerals = options.decimal or options.thousands
    if not (numerals or options.date_format or options.na_values is not None):
        return frame
    for name in frame.select_dtypes("str"):
        column = Column(pa.array(frame[name]), options, literal=True)
        values = column.typed(stated_mark(options) or ".")
        asked = options.date_format if values.dtype.kind == "M" else numerals
        frame[name] = values if asked else _series(column.words)
    return frame
