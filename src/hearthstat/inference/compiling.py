"""JAX set-up, and compiling with a cache that outlives the process.

JAX's own persistent cache spares the compiler's work but not the tracing before it, which takes
as long as a whole fit. So the traced program is stored too, under a key that covers this
library's source, JAX's version, and the shapes and static parts of the arguments.
"""

import contextlib
import hashlib
import threading
from collections.abc import Callable
from pathlib import Path
from typing import Any

import jax
import numpy as np
from jax import export

from hearthstat.inference.caching import healing, own_folder, prune

Array = jax.Array | np.ndarray
Function = Callable[..., Any]
PACKAGE = Path(__file__).resolve().parents[1]

# XLA's older code generator compiles these small programs a third faster and runs them as fast, and
# their matrices are too small to share among threads. Unoptimised code compiles in a third of the
# time and runs at half the speed. These options are not stable, so are set only where measured.
MEASURED = jax.__version__.startswith("0.10.")
OPTIONS = (
    {"xla_cpu_use_fusion_emitters": False, "xla_cpu_multi_thread_eigen": False} if MEASURED else {}
)
UNOPTIMISED = OPTIONS | {"xla_backend_optimization_level": 0} if MEASURED else {}
FEW_NUMBERS = 30_000  # among a program's arguments


def _configure() -> Path | None:
    """Turn on float64 and the cache. Returns the folder for traced programs, if there is one."""
    jax.config.update("jax_enable_x64", True)
    # Every result is awaited at once, so handing work to another thread only adds latency.
    jax.config.update("jax_cpu_enable_async_dispatch", False)
    settings = jax.config.values
    if not settings["jax_enable_compilation_cache"]:
        return None
    try:
        folder = Path(settings["jax_compilation_cache_dir"] or own_folder())
        (folder / "traced").mkdir(parents=True, exist_ok=True)
        prune(folder)
    except (OSError, RuntimeError):
        return None  # With nowhere to write, every process compiles afresh.
    jax.config.update("jax_compilation_cache_dir", str(folder))
    jax.config.update("jax_persistent_cache_min_compile_time_secs", 0.0)
    return folder / "traced"


TRACED = _configure()
_SOURCE = hashlib.sha256(b"".join(p.read_bytes() for p in sorted(PACKAGE.rglob("*.py")))).digest()
_programs: dict[tuple[Any, ...], Function] = {}
_tracing = threading.RLock()


def _stored(flat: Function, leaves: list[Any], path: Path) -> Function:
    """`flat` from its stored trace, which is made first if it is absent or damaged."""
    with contextlib.suppress(OSError):
        content = path.read_bytes()
        if hashlib.sha256(content[32:]).digest() == content[:32]:
            return export.deserialize(bytearray(content[32:])).call
    traced = export.export(jax.jit(flat))(*leaves)
    with contextlib.suppress(OSError):
        content = bytes(traced.serialize())
        path.write_bytes(hashlib.sha256(content).digest() + content)
    return traced.call


def _healing_at_first(program: Function, folder: Path) -> Function:
    """A program is compiled, or fetched from the cache, when it is first called."""
    fresh, first = True, threading.Lock()

    def call(*leaves: Any) -> Any:
        nonlocal fresh
        with first:
            if fresh:
                with healing(folder):
                    fresh = False
                    return program(*leaves)
        return program(*leaves)

    return call


def specialised(
    function: Function,
    transform: Callable[[Function], Function] | None,
    arguments: tuple[Any, ...],
    often: bool | None = None,
) -> Function:
    """`transform(function)` compiled for arguments like these; it takes their flattened leaves.

    Both must be module-level functions, and the result an array or a plain tuple of arrays.
    It is optimised if it runs `often`, which is thousands of times. Where that is not said, it is
    optimised if it has many numbers.
    """
    leaves, tree = jax.tree.flatten(arguments)
    types = tuple((np.shape(leaf), np.result_type(leaf).str) for leaf in leaves)

    def flat(*values: Any) -> Any:
        return (transform(function) if transform else function)(*jax.tree.unflatten(tree, values))

    with _tracing:
        if (key := (function, transform, tree, types, often)) not in _programs:
            names = [f"{f.__module__}.{f.__qualname__}" for f in (function, transform) if f]
            program: Function = flat
            if TRACED and all(name.startswith("hearthstat.") and "<" not in name for name in names):
                identity = repr((jax.__version__, jax.default_backend(), names, str(tree), types))
                name = hashlib.sha256(_SOURCE + identity.encode()).hexdigest()
                program = _stored(flat, leaves, TRACED / name)
            worth_it = sum(map(np.size, leaves)) > FEW_NUMBERS if often is None else often
            program = jax.jit(program, compiler_options=OPTIONS if worth_it else UNOPTIMISED)
            _programs[key] = _healing_at_first(program, TRACED.parent) if TRACED else program
    return _programs[key]


def compiled(
    function: Function,
    transform: Callable[[Function], Function] | None = None,
    often: bool | None = None,
) -> Function:
    """Like `jax.jit`, for calls from NumPy code. Static arguments are `register_static` classes."""
    return lambda *arguments: specialised(function, transform, arguments, often)(
        *jax.tree.leaves(arguments)
    )


ROWS = 64


def _by_row(function: Function) -> Function:
    return lambda rows, *fixed: jax.vmap(lambda row: function(row, *fixed))(rows)


def at_each(function: Function, points: np.ndarray, *fixed: Any) -> Any:
    """`function(point, *fixed)` along the last axis. Any number of points share one program."""
    rows = points.reshape(-1, points.shape[-1])
    batches = np.pad(rows, [(0, -len(rows) % ROWS), (0, 0)], "edge").reshape(
        -1, ROWS, rows.shape[1]
    )

    def joined(*parts: Array) -> np.ndarray:
        whole = np.concatenate(parts)[: len(rows)]
        return whole.reshape(*points.shape[:-1], *whole.shape[1:])

    return jax.tree.map(joined, *(compiled(function, _by_row)(own, *fixed) for own in batches))
