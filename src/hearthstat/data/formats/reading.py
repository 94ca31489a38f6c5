"""Reading a user's file into a DataFrame."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

import pandas as pd

from hearthstat.data.formats import binary
from hearthstat.data.formats.archives import unpacked
from hearthstat.data.formats.delimited import read_delimited
from hearthstat.data.formats.fixed_width import Field, fields_of, read_fixed_width
from hearthstat.data.formats.options import Options, tidy_name
from hearthstat.errors import HearthstatError, located, require_known
from hearthstat.options import checked

TEXT = (".csv", ".tsv", ".tab", ".txt", ".dat")
READERS = (
    dict.fromkeys(TEXT, read_delimited)
    | dict.fromkeys(binary.READSTAT, binary.read_statistical)
    | dict.fromkeys((".rda", ".rdata", ".rds"), binary.read_r)
    | dict.fromkeys((".xlsx", ".xlsm"), binary.read_excel)
    | {".parquet": binary.read_parquet}
)


def _fields(layout: str | Mapping[str, Sequence[int]]) -> dict[str, Field]:
    if isinstance(layout, Mapping):
        return {name: Field(*place) for name, place in layout.items()}  # type: ignore[arg-type]
    if str(layout).lower().endswith(".xlsx") and Path(layout).is_file():
        return fields_of(binary.read_excel(Path(layout), Options(), first_sheet=True))
    return fields_of(read_table(layout))


def _plain(column: pd.Series) -> pd.Series:
    """The same few types from every format: 64-bit numbers with NaN, text, dates and periods."""
    if isinstance(column.dtype, pd.CategoricalDtype):
        column = column.astype(object)
    if column.dtype == object:
        column = column.infer_objects()
        if pd.api.types.infer_dtype(column) in (
            "boolean",
            "empty",
            "decimal",
            "integer-na",
            "integer",
            "mixed-integer-float",
        ):
            return column.astype(float)
    if column.dtype.kind in "iub":
        return column.astype(float if column.hasnans else "int64")
    if column.dtype == "float32":
        # The shortest decimal that the single-precision number stands for, so 99.9 stays 99.9.
        return pd.Series(column.to_numpy().astype(str).astype(float), column.index)
    if column.dtype.kind == "f":
        return column.astype(float)
    return (
        column
        if column.dtype.kind == "M" or isinstance(column.dtype, pd.PeriodDtype)
        else column.astype("str")
    )


def _read_content(path: Path, options: Options) -> pd.DataFrame:
    if options.layout:
        return read_fixed_width(path, _fields(options.layout), options)
    if (suffix := path.suffix.lower()) not in READERS:
        raise HearthstatError(
            f"cannot read '{suffix}' files. Save it as .csv, .xlsx, .dta, .sav, .sas7bdat, .rda or "
            ".parquet, or give a `layout` if it is fixed-width."
        )
    return READERS[suffix](path, options)


def read_file(path: Path, options: Options) -> pd.DataFrame:
    with located(str(path)):
        if not path.is_file():
            raise HearthstatError("there is no such file. Check the path.")
        try:
            with unpacked(
                path, options.table, READERS, TEXT if options.header_only else ()
            ) as content:
                inside = replace(options, table=None) if path.suffix.lower() == ".zip" else options
                frame = _read_content(content, inside)
        except (HearthstatError, MemoryError):
            raise
        except Exception as error:  # Each library has exceptions of its own for a damaged file.
            reason = (str(error) or type(error).__name__).splitlines()[0][:120]
            raise HearthstatError(
                f"cannot be read as a {path.suffix} file ({reason}). Save or download it again."
            ) from error
        recase = {"lower": str.lower, "upper": str.upper}.get(options.case or "", str)
        names = pd.Index([recase(tidy_name(name)) for name in frame.columns])
        if names.has_duplicates:
            raise HearthstatError(
                f"two columns are called '{names[names.duplicated()][0]}'. Rename one."
            )
        frame = frame.set_axis(names, axis=1).reset_index(drop=True)
        return pd.DataFrame({name: _plain(column) for name, column in frame.items()}, copy=False)


@checked
def read_table(
    path: str | os.PathLike[str],
    *,
    columns: Sequence[str] | None = None,
    table: str | None = None,
    value_labels: bool | Sequence[str] = False,
    layout: str | os.PathLike[str] | Mapping[str, Sequence[int]] | None = None,
    encoding: str | None = None,
    delimiter: str | None = None,
    decimal: str | None = None,
    thousands: str | None = None,
    skip_rows: int | None = None,
    date_format: str | None = None,
) -> pd.DataFrame:
    """Read a text, Excel, Stata, SPSS, SAS, R or Parquet file, also if compressed or zipped.

    `columns` loads only those. `table` picks the file in a zip, the sheet or the R object.
    `value_labels` gives labels in place of codes, for all columns or those listed. `layout` cuts a
    fixed-width file: {name: (start, width[, decimals])}, or the path of a table of them. The other
    keywords are needed only where a text file is ambiguous.
    """
    layout = os.fspath(layout) if isinstance(layout, os.PathLike) else layout
    dialect = (encoding, delimiter, decimal, thousands, skip_rows, date_format)
    options = Options(*dialect, table, layout, value_labels, columns=columns)
    frame = read_file(Path(path), options)
    if columns is None:
        return frame
    if not set(columns) <= set(frame.columns):
        with located(str(path)):
            require_known(
                columns,
                read_file(Path(path), replace(options, header_only=True, columns=None)),
                "column",
            )
    return frame[list(columns)]
