"""From a text file's bytes to its characters."""

import codecs
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path

from hearthstat.data.formats.options import guessed
from hearthstat.errors import HearthstatError

CHUNK = 2**20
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


@dataclass(frozen=True)
class Text:
    encoding: str
    start: str  # whole lines, enough to find the header
    lines: int
    quoted: bool  # whether a quotation mark of either kind occurs anywhere


def known_encoding(name: str) -> str:
    try:
        "a".encode(name)
    except (LookupError, UnicodeError):
        raise HearthstatError(f"`encoding` '{name}' is unknown. Try cp1252 or utf-8.") from None
    return name


def western_or_refuse(chunks: Iterable[bytes]) -> str:
    """The encoding of text that is not UTF-8. Only Windows' Western code page is assumed."""
    runs = {run for chunk in chunks for run in re.findall(rb"[\x80-\xff]+", chunk)}
    if not all(map(WESTERN.fullmatch, runs)):
        raise HearthstatError(UNKNOWN.format("UTF-8"))
    guessed("it is not UTF-8 and was read as Windows-1252. If accents look wrong, set `encoding`.")
    return "cp1252"


def _chunks(path: Path, whole: bool) -> Iterator[bytes]:
    with path.open("rb") as file:
        yield file.read(CHUNK)
        while whole and (chunk := file.read(CHUNK)):
            yield chunk


def scan(path: Path, encoding: str | None, whole: bool = True) -> Text:
    """Decode the `whole` file, or its start. A byte-order mark overrides `encoding`."""
    head = next(_chunks(path, whole=False))
    encoding = next((name for mark, name in MARKS.items() if head.startswith(mark)), encoding)
    if encoding is None and head[:200].count(0) > len(head[:200]) // 4:
        encoding = "utf-16-le" if head[0] else "utf-16-be"
    decoder = codecs.getincrementaldecoder(known_encoding(encoding or "utf-8"))()
    start, text, breaks, quoted = "", "", 0, False
    try:
        for chunk in _chunks(path, whole):
            text = decoder.decode(chunk, final=len(chunk) < CHUNK)
            if "\0" in text:
                raise HearthstatError(
                    "it is not a text file, or is damaged. Give it the ending of its real format."
                )
            start = start or text
            breaks += text.count("\n") or text.count("\r")
            quoted = quoted or '"' in text or "'" in text
    except UnicodeError:
        if encoding:
            raise HearthstatError(UNKNOWN.format(encoding)) from None
        return scan(path, western_or_refuse(_chunks(path, whole)), whole)
    if len(head) == CHUNK:
        start = start[: max(start.rfind("\n"), start.rfind("\r")) + 1] or start
    lines = breaks + (not text.endswith(("\n", "\r")))
    return Text(encoding or "utf-8", start.removeprefix("\ufeff"), lines, quoted)
