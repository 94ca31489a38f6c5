"""Reading a user's file into a DataFrame."""

import os
import struct
from pathlib import Path

import pandas as pd
import pyarrow as pa
import pyarrow.parquet

from hearthstat.data.delimited import Dialect, layout, read_delimited
from hearthstat.errors import HearthstatError, located

TEXT = (".csv", ".tsv", ".tab", ".txt")
COMPRESSED = (".gz", ".bz2")


def _format(path: Path) -> str:
    if not path.is_file():
        raise HearthstatError("there is no such file. Check the path.")
    suffix = (path.with_suffix("") if path.suffix in COMPRESSED else path).suffix.lower()
    if suffix not in (*TEXT, ".parquet", ".dta"):
        raise HearthstatError(
            f"cannot read '{suffix}' files. Save it as one of {', '.join(TEXT)}, .parquet or .dta."
        )
    return suffix


def read_table(
    path: str | os.PathLike[str],
    *,
    encoding: str | None = None,
    delimiter: str | None = None,
    decimal: str | None = None,
    thousands: str | None = None,
    skip_rows: int | None = None,
) -> pd.DataFrame:
    """Read a CSV or TSV, Parquet or Stata file. Stata's labelled values come as their codes.

    The keywords apply to text files and are needed only where a file is ambiguous.
    """
    file = Path(path)
    with located(str(path)):
        suffix = _format(file)
        try:
            if suffix in TEXT:
                return read_delimited(
                    file, Dialect(encoding, delimiter, decimal, thousands, skip_rows)
                )
            if suffix == ".dta":
                return pd.read_stata(file, convert_categoricals=False)
            frame = pd.read_parquet(file)
            return frame.reset_index(drop=not any(frame.index.names))
        except HearthstatError:
            raise
        except (OSError, ValueError, struct.error, pa.ArrowException) as error:
            reason = str(error).splitlines()[0][:120]
            raise HearthstatError(f"cannot be read as a {suffix} file ({reason}).") from None


def read_columns(path: Path, **dialect: str | int | None) -> list[str]:
    """The file's column names, from its header alone where that settles them."""
    try:
        suffix = _format(path)
        if suffix == ".dta":
            with pd.read_stata(path, iterator=True) as reader:
                return list(reader.variable_labels())
        if suffix == ".parquet":
            return [
                n for n in pyarrow.parquet.read_schema(path).names if not n.startswith("__index")
            ]
        if all(names := layout(path, Dialect(**dialect)).names):  # type: ignore[arg-type]
            return names
    except Exception:  # `read_table` meets the same trouble and words it.
        pass
    return list(read_table(path, **dialect).columns)  # type: ignore[arg-type]
