"""Workbooks of Excel and LibreOffice. Text cells are read as they would be in a text file."""

import re
import zipfile
from collections.abc import Iterator
from datetime import date
from functools import reduce
from pathlib import Path
from typing import IO, Any

import pandas as pd
import pyarrow as pa

from hearthstat.data.codes import EXACT, code_text
from hearthstat.data.formats import headers
from hearthstat.data.formats.archives import check_size, choose_table
from hearthstat.data.formats.cells import Column, typed_columns
from hearthstat.data.formats.options import Content, Options, guessed
from hearthstat.errors import HearthstatError

ENDINGS = (".xlsx", ".xlsm", ".xls", ".ods")
Grid = list[list[Any]]
CELL_BYTES = 32  # The whole rectangle up to the farthest cell is held in memory.
FILLED = re.compile(rb' r="([A-Z]{1,3})(\d+)"[^>/]*>(?!</)')
ODS_TAG = re.compile(rb"<table:(table|table-row|table-cell|covered-table-cell)[ />]([^>]*)")
ERROR = re.compile(rb't="e"|value-type="error"')


def _whole_tags(stream: IO[bytes]) -> Iterator[bytes]:
    rest = b""
    while chunk := stream.read(2**22):
        text = rest + chunk
        cut = max(text.rfind(b"<c "), text.rfind(b"<table:"), len(text) - 2**16, 0)
        yield text[:cut]
        rest = text[cut:]
    yield rest


def _extent(stream: IO[bytes]) -> tuple[int, int, int]:
    """The last row and column that hold a value, and the number of error cells."""
    rows = columns = errors = row = column = 0
    for text in _whole_tags(stream):
        errors += len(ERROR.findall(text))
        if cells := FILLED.findall(text):
            letters, numbers = map(set, zip(*cells, strict=True))
            places = (reduce(lambda n, letter: 26 * n + letter - 64, own, 0) for own in letters)
            rows, columns = max(rows, *map(int, numbers)), max(columns, *places)
        for tag, attributes in ODS_TAG.findall(text):
            repeated = re.search(rb'-repeated="(\d+)"', attributes)
            count = int(repeated[1]) if repeated else 1
            if tag.endswith(b"cell"):
                column += count
                if b"value-type" in attributes:
                    rows, columns = max(rows, row), max(columns, column)
            else:
                row, column = (0 if tag == b"table" else row + count), 0
    return rows, columns, errors


def _check_extent(path: Path) -> None:
    size = path.stat().st_size
    with zipfile.ZipFile(path) as archive:
        check_size(sum(part.file_size for part in archive.infolist()), size)
        for name in archive.namelist():
            if re.fullmatch(r"xl/worksheets/[^/]+\.xml|content\.xml", name):
                with archive.open(name) as stream:
                    rows, columns, errors = _extent(stream)
                try:
                    check_size(CELL_BYTES * rows * columns, size)
                except HearthstatError:
                    raise HearthstatError(
                        f"its cells reach row {rows:,} and column {columns:,}, over 200 times what "
                        "its size suggests. Delete any stray cell far from the table."
                    ) from None
                if errors:
                    guessed(
                        f"{errors} of its cells hold an error such as #DIV/0!, read as missing."
                    )


def parse_workbook(path: Path, options: Options, first_sheet: bool = False) -> Grid:
    """The rows of one sheet, from its first."""
    from python_calamine import CalamineWorkbook

    if zipfile.is_zipfile(path) and path.read_bytes()[:2] == b"PK":
        _check_extent(path)
    with path.open("rb") as file, CalamineWorkbook.from_filelike(file) as book:
        names = [choose_table(book.sheet_names, options.table, "sheet")] if options.table else None
        sheets = {name: book.get_sheet_by_name(name) for name in names or book.sheet_names}
        used = [name for name, sheet in sheets.items() if sheet.start]
        sheet = sheets[choose_table(used[:1] if first_sheet else used, None, "sheet")]
        above = sheet.start[0] if sheet.start else 0
        return [[]] * above + sheet.to_python()


def _text(cell: object) -> str:
    return " ".join(cell.splitlines()).strip() if isinstance(cell, str) else code_text(cell)


def _merged(cells: tuple[Any, ...], from_text: pd.Series) -> pd.Series:
    """Number or date cells with the text cells among them. A mixture of kinds is text."""
    own = pd.Series([None if isinstance(cell, str) else cell for cell in cells], dtype=object)
    kinds = set(map(type, own.dropna()))
    if not kinds:
        return from_text
    held = from_text.dtype.kind if from_text.count() else None
    if kinds <= {int, float, bool} and held in (None, "i", "f"):
        numbers = own.astype(float).fillna(from_text.astype(float))
        whole = ((numbers % 1 == 0) & (numbers.abs() < EXACT)).all()
        return numbers.astype("int64") if whole else numbers
    if all(issubclass(kind, date) for kind in kinds) and held in (None, "M"):
        days = pd.to_datetime(own).dt.as_unit("us")
        return days.fillna(from_text) if held else days
    texts = pd.Series(list(map(_text, cells)), dtype="str")
    return texts.where(own.notna() | from_text.notna())


def read_workbook(grid: Grid, options: Options) -> Content:
    rows = [row for row in grid[options.skip_rows or 0 :] if row.count("") < len(row)]
    if not rows:
        raise HearthstatError("the sheet is empty. Check it, and `skip_rows`.")
    top = [list(map(_text, row)) for row in rows[:100]]
    titles = headers.title_rows(top, len(top[0])) if options.skip_rows is None else 0
    names, headed = headers.column_names(top[titles], top[titles + 1 :], options)
    if options.header_only:
        return Content(pd.DataFrame(columns=names))
    rows, top = rows[titles + headed :], top[titles + headed :]
    if rows[1:] and headers.ends_in_total([row[0] for row in top[:-1]], _text(rows[-1][0])):
        rows.pop()
    cells = dict(zip(names, zip(*rows, strict=True) if rows else [()] * len(names), strict=True))

    def texts(name: str) -> Column:
        own = [_text(cell) if isinstance(cell, str) else None for cell in cells[name]]
        return Column(pa.array(own, pa.string()), options, literal=_is_code_list(own))

    wanted = options.wanted(names)
    rest = (texts(name) for name in names if name not in wanted)
    typed = typed_columns({name: texts(name) for name in wanted}, options, ".", lambda: rest)
    frame = pd.DataFrame({name: _merged(cells[name], typed[name]) for name in wanted})
    spare = [name for n, name in enumerate(names) if name == headers.unnamed(n) and name in frame]
    return Content(frame.drop(columns=[name for name in spare if not frame[name].count()]))


def _is_code_list(texts: list[str | None]) -> bool:
    """Among two-letter codes, NA is one of them: a sheet leaves a missing cell empty."""
    return all(re.fullmatch("[A-Z]{2}", text) for text in set(texts) if text)
