"""The folder of compiled programs: where it is, how large it may grow, and how it heals."""

import os
import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

DEFAULT_MEGABYTES = 500
DAMAGED = re.compile(r"Error reading persistent compilation cache entry for '(\w+)'")


def own_folder() -> Path:
    return Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "hearthstat"


def prune(folder: Path) -> None:
    """Remove what was used longest ago, down to the limit. Of a shared folder, only our traces."""
    stated = os.environ.get("HEARTHSTAT_CACHE_MB", "")
    room = 10**6 * (int(stated) if stated.isdecimal() else DEFAULT_MEGABYTES)
    entries = []
    for path in [
        *folder.glob("traced/*"),
        *(folder.glob("*-cache") if folder == own_folder() else ()),
    ]:
        with suppress(OSError):  # Another process may be pruning too.
            status = path.stat()
            entries.append((max(status.st_atime, status.st_mtime), status.st_size, path))
    for _, size, path in sorted(entries, reverse=True):
        if (room := room - size) < 0:
            with suppress(OSError):
                path.unlink()


@contextmanager
def healing(folder: Path) -> Iterator[None]:
    """JAX compiles afresh when an entry is damaged, but would leave the entry there for ever.

    Its warning gives the name of the program and not the file, so all of that name are removed.
    """
    with warnings.catch_warnings(record=True) as said:
        warnings.filterwarnings("always", DAMAGED.pattern)
        yield
    for warning in said:
        if found := DAMAGED.match(str(warning.message)):
            for entry in folder.glob(f"{found[1]}-*-cache"):
                with suppress(OSError):
                    entry.unlink()
        else:
            warnings.warn_explicit(
                warning.message, warning.category, warning.filename, warning.lineno
            )
