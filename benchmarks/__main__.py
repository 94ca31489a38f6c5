"""Run the benchmarks named on the command line, or all, and print a Markdown table of each."""

import os
import platform
import sys
from importlib import import_module
from importlib.metadata import version
from pathlib import Path

from benchmarks.harness import HEADER

known = [
    path.stem.removeprefix("bench_") for path in sorted(Path(__file__).parent.glob("bench_*.py"))
]
if unknown := set(sys.argv[1:]) - set(known):
    sys.exit(f"error: there is no benchmark '{unknown.pop()}'. Choose from: {', '.join(known)}.")
packages = ", ".join(f"{name} {version(name)}" for name in ("jax", "numpy", "statsmodels"))
print(
    f"{platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}, {packages}"
)
for name in sys.argv[1:] or known:
    print(f"\n## {name}\n\n| {' | '.join(HEADER)} |\n{'|---' * len(HEADER)}|", flush=True)
    for row in import_module(f"benchmarks.bench_{name}").rows():
        print(f"| {' | '.join(row.cells())} |", flush=True)
