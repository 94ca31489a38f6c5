"""Unpacking compressed files and zip archives, within limits that no survey comes near."""

import bz2
import gzip
import lzma
import re
import tempfile
import zipfile
from collections.abc import Callable, Collection, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path, PurePosixPath
from typing import IO, Any, NamedTuple

from hearthstat.data.formats.options import guessed
from hearthstat.errors import HearthstatError, listing, require_known

LARGEST = 50 * 10**9  # bytes, of a file and of what it unpacks to
HIGHEST_RATIO = 200  # of unpacked to packed size; surveys reach about 30
ALWAYS_ALLOWED = 256 * 10**6
HEAD = 2**21  # enough of a text file to find its header
COMPRESSORS: dict[bytes, Callable[..., Any]] = {
    b"\x1f\x8b": gzip.open,
    b"\xfd7zXZ": lzma.open,
    **{b"BZh%d" % level: bz2.open for level in range(1, 10)},
}
PACKED = (".gz", ".bz2", ".xz")
DOCUMENTS = re.compile(  # the names of what comes with the data
    r"(?i)read.?me|l[eé]eme|lisez|licen[cs]|code.?book|dic[ct]ion|layout|dise[nñ]o|^dr_|^notes?\b"
)


class Unpacked(NamedTuple):
    path: Path
    table: str | None  # what is left of `table` to choose inside it


def check_size(unpacked: int, packed: int) -> None:
    if unpacked > LARGEST:
        raise HearthstatError(f"it holds over {LARGEST // 10**9} GB. Split it, and use a glob.")
    if unpacked > max(ALWAYS_ALLOWED, HIGHEST_RATIO * packed):
        raise HearthstatError(
            f"it unpacks to over {HIGHEST_RATIO} times its size, which no survey does. "
            "If you trust it, unpack it yourself."
        )


def choose_table(names: list[str], chosen: str | None, what: str) -> str:
    """The one table in a container, or the one that `table` names."""
    if chosen is not None:
        require_known([chosen], names, what)
        return chosen
    if len(names) != 1:
        remedy = f"Set `table` to one of: {listing(names)}." if names else "Check the file."
        raise HearthstatError(f"it holds {len(names)} {what}s that can be read. {remedy}")
    return names[0]


def _data_members(archive: zipfile.ZipFile, readable: Collection[str]) -> list[str]:
    files = {name: PurePosixPath(name) for name in archive.namelist()}
    names = [
        name
        for name, path in files.items()
        if path.suffix.lower() in readable and not path.name.startswith(("._", "~$"))
    ]
    names = [name for name in names if not DOCUMENTS.search(files[name].name)] or names
    tables = [name for name in names if not name.lower().endswith(".txt")]
    largest = max(names, key=lambda name: archive.getinfo(name).file_size, default="")
    if tables == [largest] != names and not largest.lower().endswith((".xls", ".xlsx", ".ods")):
        guessed(f"{largest} was read, and not the .txt beside it. Set `table` to choose.")
        return tables
    return names


def _open_member(
    stack: ExitStack, path: Path, table: str | None, readable: Collection[str]
) -> tuple[IO[bytes], str, str | None]:
    """The file that `table` names. As in book.xlsx/Sheet1, it may name a table inside that."""
    archive, inside = stack.enter_context(zipfile.ZipFile(path)), None
    names = archive.namelist() if table else _data_members(archive, readable)
    if table and table not in names and table.rpartition("/")[0] in names:
        table, _, inside = table.rpartition("/")
    member = archive.getinfo(choose_table(names, table, "file"))
    check_size(member.file_size, member.compress_size)
    return stack.enter_context(archive.open(member)), PurePosixPath(member.filename).suffix, inside


@contextmanager
def unpacked(
    path: Path, table: str | None, readable: Collection[str], head_of: Collection[str]
) -> Iterator[Unpacked]:
    """`path` itself, or a temporary copy of its content with the content's own suffix.

    Of a file whose suffix is in `head_of`, only the start is unpacked.
    """
    size = path.stat().st_size
    check_size(size, size)
    with ExitStack() as stack:
        with path.open("rb") as file:
            start = file.read(8)
        opener = next(
            (open_ for mark, open_ in COMPRESSORS.items() if start.startswith(mark)), None
        )
        if path.suffix.lower() == ".zip":
            stream, suffix, table = _open_member(stack, path, table, readable)
        elif opener:
            stream = stack.enter_context(opener(path))
            suffix = (path.with_suffix("") if path.suffix.lower() in PACKED else path).suffix
        else:
            yield Unpacked(path, table)
            return
        copy = Path(stack.enter_context(tempfile.TemporaryDirectory())) / f"content{suffix}"
        with copy.open("wb") as target:
            while chunk := stream.read(HEAD):
                target.write(chunk)
                check_size(target.tell(), size)
                if suffix.lower() in head_of:
                    break
        yield Unpacked(copy, table)
