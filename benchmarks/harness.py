"""Timing, and the table that every benchmark prints."""

import json
import os
import resource
import statistics
import subprocess
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple
from unittest.mock import patch


class Row(NamedTuple):
    """Two times. Their ratio is the other's over ours, so that higher is always better."""

    work: str
    ours: float  # seconds
    other: float  # seconds
    target: float  # the least ratio that is good enough
    remark: str = ""
    valid: bool = True  # false if the two sides did not do the same work

    def cells(self) -> list[str]:
        ratio = self.other / self.ours
        times = [f"{t:.3g} s" if t >= 1 else f"{1000 * t:.3g} ms" for t in (self.ours, self.other)]
        verdict = "met" if ratio >= self.target and self.valid else "MISSED"
        return [self.work, *times, f"{ratio:.3g}", f"{self.target:.3g}", verdict, self.remark]


HEADER = ["Work", "hearthstat", "Compared with", "Ratio", "Target", "Verdict", "Remark"]


def speed_up(work: str, ours: float, peer: float, target: float, **more: Any) -> Row:
    return Row(work, ours, peer, target, **more)


def at_most(work: str, ours: float, other: float, times: float, **more: Any) -> Row:
    """Ours may take so many `times` as long."""
    return Row(work, ours, other, 1 / times, **more)


def growth(work: str, large: float, small: float, most: float = 12.0, **more: Any) -> Row:
    """Ten times the size, beside ten small runs. `most` allows for caches and noise."""
    return Row(work, large, 10 * small, 10 / most, **more)


def median_time(work: Callable[[], object], seconds: float = 2.0) -> float:
    """After one call to warm up, the median of at least five calls."""
    work()
    times: list[float] = []
    while len(times) < 5 or sum(times) < seconds:
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return statistics.median(times)


def peak_kibibytes() -> int:
    """This process's own peak memory. On Linux, `ru_maxrss` starts from its parent's peak."""
    if (status := Path("/proc/self/status")).exists():
        return int(status.read_text().partition("VmHWM:")[2].split()[0])
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss // 1024  # macOS counts bytes


def on_cores(count: str) -> Any:
    """A context in which our fits, and any new process, are told of cores as a job is."""
    return patch.dict(os.environ, OMP_NUM_THREADS=count, OPENBLAS_NUM_THREADS=count)


def in_new_process(function: Callable[..., Any], *arguments: Any, cache: str) -> Any:
    """Call a module-level function in a fresh interpreter whose compile cache is in `cache`."""
    code = (
        f"import json; from {function.__module__} import {function.__name__} as f; "
        f"print(json.dumps(f(*{arguments!r})))"
    )
    environment = {k: v for k, v in os.environ.items() if k != "JAX_COMPILATION_CACHE_DIR"}
    environment["XDG_CACHE_HOME"] = cache
    output = subprocess.check_output([sys.executable, "-c", code], env=environment, text=True)
    return json.loads(output.splitlines()[-1])
