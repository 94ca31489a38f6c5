"""From a text file's bytes to its characters, and from its numerals to numbers."""

import codecs
import re
import warnings
from collections.abc import Mapping, Sequence
from pathlib import Path

import pandas as pd
import pyarrow as pa

from hearthstat.data.formats.options import GuessWarning, Options
from hearthstat.errors import HearthstatError

SAMPLE_BYTES = 2**20
MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
UNKNOWN = "it is not {} text. Set `encoding` to its code page, such as cp1250, cp1251 or cp850."
# In Windows-1252: an accented letter of a Western language, or a common mark, seldom two together.
WESTERN = re.compile(
    rb"[\xc0-\xcf\xd1-\xdc\xdf-\xef\xf1-\xfc\x80\x91-\x97\xa0\xa3\xaa\xb0\xba]{1,2}"
)


def western_or_refuse(sample: bytes) -> str:
    """The encoding of text that is not UTF-8. Only Windows' Western code page is assumed."""
    if not all(WESTERN.fullmatch(run) for run in re.findall(rb"[\x80-\xff]+", sample)):
        raise HearthstatError(UNKNOWN.format("UTF-8"))
    message = "it is not UTF-8 and was read as Windows-1252. If accents look wrong, set `encoding`."
    warnings.warn(message, GuessWarning, stacklevel=2)
    return "cp1252"


def sample_text(path: Path, encoding: str | None) -> tuple[str, str]:
    """The start of the file, and its encoding. A byte-order mark overrides `encoding`."""
    with path.open("rb") as file:
        head = file.read(SAMPLE_BYTES)
    encoding = next((name for mark, name in MARKS.items() if head.startswith(mark)), encoding)
    if encoding is None and head[:200].count(0) > len(head[:200]) // 4:
        encoding = "utf-16-le" if head[0] else "utf-16-be"
    try:
        decoder = codecs.getincrementaldecoder(encoding or "utf-8")()
        text = decoder.decode(head, final=len(head) < SAMPLE_BYTES)
    except LookupError:
        raise HearthstatError(f"`encoding` '{encoding}' is unknown. Try cp1252 or utf-8.") from None
    except UnicodeError:
        if encoding:
            raise HearthstatError(UNKNOWN.format(encoding)) from None
        return sample_text(path, western_or_refuse(head))
    if "\0" in text:
        raise HearthstatError("it is not a text file. Give it the ending of its real format.")
    return text.removeprefix("\ufeff"), encoding or "utf-8"


MISSING = ["", ".", "NA", "N/A", "n/a", "#N/A", "NaN", "nan", "NULL", "null"]
SPACES = " '’\u00a0\u202f"  # separate thousands, and are never a decimal mark
OTHER = {".": ",", ",": "."}


def _separators(decimal: str, options: Options) -> str:
    return f"[{re.escape(options.thousands) if options.thousands else OTHER[decimal] + SPACES}]"


def _pattern(decimal: str, options: Options) -> str:
    groups = rf"[1-9]\d{{0,2}}(?:{_separators(decimal, options)}\d{{3}})+"
    mark = re.escape(decimal)
    return rf"[-+−]?(?:(?:\d+|{groups})(?:{mark}\d*)?|{mark}\d+)(?:[eE][-+]?\d+)?"


def is_code(values: Sequence[str]) -> bool:
    """Leading zeros and very long integers mark identifiers, which must stay text."""
    given = set(values) - set(MISSING)
    return all(map(str.isdigit, given)) and any(re.fullmatch(r"0\d+|\d{16,}", v) for v in given)


def decimal_marks(
    samples: Mapping[str, Sequence[str]],
    options: Options,
    default: str | None,
    loaded: Sequence[str],
) -> dict[str, str]:
    """Each column's decimal mark. 1.5 and 1,5 settle it; 1.234 and 1,234 follow the other columns.

    `default` is the mark to assume where no column settles it. Doubt matters only if `loaded`.
    """
    if stated := options.decimal or OTHER.get(options.thousands or ""):
        return dict.fromkeys(samples, stated)
    patterns = {mark: re.compile(_pattern(mark, options)) for mark in OTHER}
    marks, unclear = {}, {}
    for name, values in samples.items():
        marked = sorted({v for v in values if "." in v or "," in v} - set(MISSING))
        fits = [mark for mark in OTHER if marked and all(map(patterns[mark].fullmatch, marked))]
        if len(fits) == 1:
            marks[name] = fits[0]
        elif fits and name in loaded:
            unclear[name] = marked[0]
    settled = set(marks.values())
    for name, value in unclear.items():
        if len(settled) > 1 or not (settled or (default and default in value)):
            raise HearthstatError(
                f"'{value}' in column '{name}' could have a decimal mark or a thousands "
                "separator. Set `decimal` or `thousands`."
            )
    return dict.fromkeys(samples, settled.pop() if len(settled) == 1 else ".") | marks


def typed(column: pd.Series, decimal: str | None, options: Options) -> pd.Series:
    """A text column, trimmed, as dates or numbers if all of it is. No `decimal` keeps a code."""
    text = column.str.strip()
    text = text.mask(text.isin(MISSING))
    given = text.dropna()
    if options.date_format and len(given):
        dates = pd.to_datetime(text, format=options.date_format, errors="coerce")
        if dates.count() == len(given):
            return dates
    if decimal is None or not given.str.fullmatch(_pattern(decimal, options)).all():
        return text
    plain = text.str.replace(_separators(decimal, options), "", regex=True)
    digits = pa.array(plain.str.replace(decimal, ".").str.replace("−", "-").str.removeprefix("+"))
    try:
        return pd.Series(digits.cast(pa.int64()).to_pandas().array, column.index)
    except pa.ArrowInvalid:
        return pd.Series(digits.cast(pa.float64()).to_pandas().array, column.index)
