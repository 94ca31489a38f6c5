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


class Row(NamedTuple):
    """A measured ratio against its target. `at_least` says which side of the target is good."""

    work: str
    ours: float  # seconds
    other: float  # seconds
    ratio: float
    target: float
    at_least: bool = True
    remark: str = ""
    valid: bool = True  # false if the two sides did not do the same work

    def cells(self) -> list[str]:
        met = self.ratio >= self.target if self.at_least else self.ratio <= self.target
        target = f"{'≥' if self.at_least else '≤'} {self.target:g}"
        times = [f"{t:.3g} s" if t >= 1 else f"{1000 * t:.3g} ms" for t in (self.ours, self.other)]
        verdict = "met" if met and self.valid else "MISSED"
        return [self.work, *times, f"{self.ratio:.1f}", target, verdict, self.remark]


HEADER = ["Work", "hearthstat", "Compared with", "Ratio", "Target", "Verdict", "Remark"]


def speed_up(work: str, ours: float, peer: float, target: float, **more: Any) -> Row:
    return Row(work, ours, peer, peer / ours, target, **more)


def growth(work: str, large: float, small: float, most: float = 12.0, **more: Any) -> Row:
    """At ten times the size, linear time is a ratio of 10; `most` allows for caches and noise."""
    return Row(work, large, small, large / small, most, at_least=False, **more)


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
