"""Parquet files."""

from contextlib import suppress
from pathlib import Path

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from hearthstat.data.formats.archives import check_size
from hearthstat.data.formats.options import Content, Options
from hearthstat.data.formats.text import UNKNOWN, known_encoding
from hearthstat.errors import HearthstatError

TEXT = (pa.string(), pa.large_string(), pa.binary(), pa.large_binary())


def _bytes(column: pa.ChunkedArray) -> int:
    """Its size once each repeated text is written out."""
    if not (pa.types.is_dictionary(column.type) and column.type.value_type in TEXT):
        return max(column.nbytes, 8 * len(column))
    lengths = (pc.binary_length(part.dictionary).take(part.indices) for part in column.chunks)
    return 8 * len(column) + sum(pc.sum(own, min_count=0).as_py() for own in lengths)


def _series(column: pa.ChunkedArray, options: Options) -> pd.Series:
    if pa.types.is_dictionary(column.type):
        column = column.cast(column.type.value_type)
    if column.type in TEXT[2:]:
        encoding = known_encoding(options.encoding or "utf-8")
        try:
            return column.to_pandas().map(lambda cell: cell.decode(encoding), "ignore")
        except UnicodeError:
            raise HearthstatError(UNKNOWN.format(encoding)) from None
    if pa.types.is_decimal(column.type):  # Databases export their identifiers as decimals.
        with suppress(pa.ArrowInvalid):
            column = column.cast(pa.int64())
    if pa.types.is_decimal(column.type):
        text = column.cast(pa.string())
        column = text.cast(pa.float64()) if column.type.scale else text
    nullable = {pa.int64(): pd.Int64Dtype(), pa.uint64(): pd.UInt64Dtype()}
    return column.to_pandas(date_as_object=False, types_mapper=nullable.get)


def read_parquet(path: Path, options: Options) -> Content:
    pd.io.parquet.get_engine("pyarrow")  # which teaches pyarrow pandas' periods and intervals
    size = path.stat().st_size
    with pq.ParquetFile(path) as file:
        about, schema = file.metadata, file.schema_arrow
    names = [name for name in schema.names if not name.startswith("__index_level")]
    if options.header_only:
        return Content(pd.DataFrame(columns=names))
    wanted = []
    for name in options.wanted(names):
        if pa.types.is_nested(schema.field(name).type):
            options.leave_out(name, "holds lists or records")
        else:
            wanted.append(name)
    # A constant column packs to almost nothing, so the stored sizes alone do not bound the table.
    stored = sum(about.row_group(n).total_byte_size for n in range(about.num_row_groups))
    check_size(max(stored, 8 * about.num_rows * len(wanted)), size)
    texts = [name for name in wanted if schema.field(name).type in TEXT]
    with pq.ParquetFile(path, read_dictionary=texts) as file:
        table = file.read(wanted)
    check_size(sum(map(_bytes, table.columns)), size)
    columns = {name: _series(table[name], options) for name in wanted}
    return Content(pd.DataFrame(columns, pd.RangeIndex(about.num_rows), copy=False))
