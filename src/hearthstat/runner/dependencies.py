"""The library files that a script runs, so that an edit reruns exactly the rules that use it."""

import ast
from collections.abc import Iterator
from functools import cache
from pathlib import Path

from hearthstat.runner.digests import digest_of, file_digest

PACKAGE = Path(__file__).resolve().parents[1]
DATA_SUFFIXES = (".yaml", ".html")  # a module's data file shares its name


def _run_time_nodes(node: ast.AST) -> Iterator[ast.AST]:
    yield node
    if not (isinstance(node, ast.If) and ast.unparse(node.test) == "TYPE_CHECKING"):
        for child in ast.iter_child_nodes(node):
            if not isinstance(child, ast.expr):
                yield from _run_time_nodes(child)


@cache
def imports(path: Path) -> frozenset[str]:
    """The dotted names that a file imports, also inside functions."""
    names: set[str] = set()
    for node in _run_time_nodes(ast.parse(path.read_bytes(), str(path))):
        if isinstance(node, ast.Import):
            names.update(alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            names.update(f"{node.module}.{alias.name}" for alias in node.names)
    return frozenset(names)


@cache
def _module_files(name: str) -> list[Path]:
    """The library files that importing `name` executes: its packages' and its own."""
    top, *parts = name.split(".")
    if top != PACKAGE.name:
        return []
    folders = [PACKAGE.joinpath(*parts[:depth]) for depth in range(len(parts) + 1)]
    candidates = [path for f in folders for path in (f / "__init__.py", f.with_suffix(".py"))]
    return [path for path in candidates if path.is_file()]


@cache
def library_files(script: Path, *modules: str) -> list[Path]:
    """Every library file that `script`, and any `modules` it loads by name, import transitively."""
    found: set[Path] = set()
    waiting = [*imports(script), *modules]
    while waiting:
        for path in set(_module_files(waiting.pop())) - found:
            found.add(path)
            waiting += imports(path)
    data = {path.with_suffix(suffix) for path in found for suffix in DATA_SUFFIXES}
    return sorted(found | {path for path in data if path.is_file()})


def code_digest(script: Path, *modules: str) -> str:
    return digest_of(map(file_digest, (script, *library_files(script, *modules))))
