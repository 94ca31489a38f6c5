"""Digests of files, by which jobs follow content and neither dates nor paths."""

import hashlib
import json
import time
from collections.abc import Iterable
from contextlib import suppress
from functools import cache
from pathlib import Path

from hearthstat.data.storage import write_text

STATE = Path(".snakemake/hearthstat")
SETTLED_NS = 2 * 10**9  # A file may change again within one tick of its file system's clock.


def digest_of(texts: Iterable[str]) -> str:
    return hashlib.sha256("\0".join(texts).encode("utf-8", "surrogateescape")).hexdigest()[:16]


@cache
def file_digest(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


@cache
def data_digest(path: Path) -> str:
    """Remembered between runs, for as long as the file system shows that nothing touched the file.

    Unlike the modification time, the change time cannot be set back by `cp -p` or `unzip`.
    """
    status, memo = path.stat(), STATE / "digests" / digest_of([str(path.resolve())])
    state = [status.st_size, status.st_mtime_ns, status.st_ctime_ns, status.st_ino]
    with suppress(OSError, ValueError, TypeError):
        *known, digest = json.loads(memo.read_text())
        if known == state:
            return str(digest)
    digest = file_digest(path)
    if time.time_ns() - status.st_ctime_ns > SETTLED_NS:
        with suppress(OSError):
            write_text(memo, json.dumps([*state, digest]))
    return digest


def set_aside(name: str, content: object) -> str:
    """The file in which a job finds what must stay out of its record, such as full paths."""
    path, text = STATE / name, json.dumps(content, sort_keys=True)
    if not path.is_file() or path.read_text("utf-8") != text:
        write_text(path, text)
    return str(path)
