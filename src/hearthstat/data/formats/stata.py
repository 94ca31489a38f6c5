"""The columns of a Stata file, cut straight from its records, which all have one length.

ReadStat makes a Python object of each cell, and takes twenty times as long. It still reads the
names, labels, long texts and texts of unknown encoding, and any file that is not laid out as
expected here.
"""

import re
from collections.abc import Collection, Sequence
from pathlib import Path
from typing import IO, NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa

TYPES = ["i1", "i2", "i4", "f4", "f8"]
# Above these lie the missing values . and .a to .z.
LARGEST = {"i1": 100, "i2": 32_740, "i4": 2**31 - 28}
LARGEST |= {"f4": 2**127 - 2**103, "f8": 2**1023 - 2**970}
OLD_CODES = dict(zip(range(251, 256), TYPES, strict=True))  # any other code is a text's length
CODES = dict(zip(range(65_530, 65_525, -1), TYPES, strict=True)) | {32_768: "V8"}  # a strL
TAGGED = re.compile(rb"(?s)<stata_dta><header><release>11[789].{10}<byteorder>(.)SF.*?r><map>")
CHUNK = 2**20  # bytes, which stay in the cache while each column is copied from them


class _Layout(NamedTuple):
    order: str  # of a number's bytes
    types: list[str]  # by column
    start: int  # of the first record
    closing: bytes  # what follows the last


def _tagged(file: IO[bytes], header: re.Match[bytes], columns: int) -> _Layout:
    """Stata 13 and later, whose header is followed by a map of the file's sections."""
    order = "<" if header[1] == b"L" else ">"
    file.seek(header.end())
    sections = np.frombuffer(file.read(14 * 8), f"{order}i8").tolist()
    file.seek(sections[2] + len("<variable_types>"))
    codes = np.frombuffer(file.read(2 * columns), f"{order}u2").tolist()
    types = [CODES.get(code, f"S{code}") for code in codes]
    return _Layout(order, types, sections[9] + len("<data>"), b"</data>")


def _untagged(file: IO[bytes], head: bytes, columns: int) -> _Layout:
    """Stata 8 to 12, where notes of any length lie between the columns' details and the records."""
    order, display = ">" if head[1] == 1 else "<", 12 if head[0] == 113 else 49
    file.seek(109)
    types = [OLD_CODES.get(code, f"S{code}") for code in file.read(columns)]
    file.seek(columns * (33 + 2 + display + 33 + 81) + 2, 1)
    while (note := file.read(5))[0]:
        file.seek(int(np.frombuffer(note[1:], f"{order}u4")[0]), 1)
    return _Layout(order, types, file.tell(), b"")


def _with_missing(stored: np.ndarray) -> np.ndarray:
    """Integers as int64, or as floats if some are missing. Floats keep their precision."""
    absent = stored > stored.dtype.type(LARGEST[stored.dtype.str[1:]])
    if not absent.any():
        return stored if stored.dtype.kind == "f" else stored.astype("int64")
    return np.where(absent, np.nan, stored)


def _text(stored: np.ndarray, encoding: str) -> pd.Series | None:
    """Each cell ends at its first zero byte. None if it is not in `encoding`."""
    cells = pa.Array.from_buffers(
        pa.binary(stored.itemsize), len(stored), [None, pa.py_buffer(stored)]
    )
    coded = cells.dictionary_encode()
    try:
        texts = [own.partition(b"\0")[0].decode(encoding) for own in coded.dictionary.to_pylist()]
    except UnicodeError:
        return None
    return pd.Series(pa.array(texts, pa.large_string()).take(coded.indices), dtype="str")


def columns(
    path: Path, names: Sequence[str], rows: int, wanted: Collection[str], texts: bool
) -> dict[str, np.ndarray | pd.Series]:
    """The `wanted` columns of numbers, and if asked those `texts` whose encoding is certain.

    `names` and `rows` are the whole file's.
    """
    with path.open("rb") as file:
        head = file.read(1000)
        if header := TAGGED.match(head):
            layout = _tagged(file, header, len(names))
        elif head[0] in (113, 114, 115):
            layout = _untagged(file, head, len(names))
        else:
            return {}
        types = dict(zip(names, layout.types, strict=True))
        record = np.dtype([(name, layout.order + kind) for name, kind in types.items()])
        file.seek(layout.start + rows * record.itemsize - 1)
        if not (end := file.read(1 + len(layout.closing))) or end[1:] != layout.closing:
            return {}
        known = ("i", "f", "S") if texts else ("i", "f")
        found = {n: np.empty(rows, types[n]) for n in wanted if types[n].startswith(known)}
        file.seek(layout.start)
        step = max(CHUNK // record.itemsize, 256)
        for first in range(0, rows if found else 0, step):
            chunk = np.frombuffer(file.read(min(step, rows - first) * record.itemsize), record)
            for name, values in found.items():
                values[first : first + step] = chunk[name]
    encoding = "utf-8" if header and b"<release>117" not in header[0] else "ascii"
    made = {
        name: _with_missing(found.pop(name))
        if types[name] in TYPES
        else _text(found.pop(name), encoding)
        for name in list(found)
    }
    return {name: own for name, own in made.items() if own is not None}
