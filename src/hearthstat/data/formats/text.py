"""The encoding of a text file."""

import codecs
import re
import warnings
from pathlib import Path

from hearthstat.data.formats.options import GuessWarning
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
