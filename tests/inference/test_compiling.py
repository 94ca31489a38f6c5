import os
import subprocess
import sys

from hearthstat.inference.caching import own_folder, prune

CODE = """
import numpy as np
from hearthstat.inference import compiling
from hearthstat.models.timeseries.moving_average.likelihood import plain_point
from hearthstat.models.timeseries.moving_average.structure import MAShape
traces, export = [], compiling.export.export
compiling.export.export = lambda f: traces.append(f) or export(f)
shapes = [MAShape(1, (0, 1), (-1, -1), (variable,)) for variable in (0, 1)]
points = [compiling.compiled(plain_point)(np.ones(16), shape) for shape in shapes]
print(len(traces), *(int(point.argmin()) for point in points))
"""


def test_traces_are_reused_kept_apart_by_static_arguments_and_repaired(tmp_path):
    environment = os.environ | {"JAX_COMPILATION_CACHE_DIR": str(tmp_path)}

    def run():
        return subprocess.check_output([sys.executable, "-c", CODE], env=environment).split()

    assert run() == [b"2", b"4", b"7"]
    cut_short = next((tmp_path / "traced").iterdir())
    cut_short.write_bytes(cut_short.read_bytes()[:-50])
    assert run() == [b"1", b"4", b"7"]


def test_a_damaged_compiled_program_is_replaced(tmp_path):
    script = (
        "from hearthstat.inference.compiling import compiled; import jax.numpy as jnp; "
        "print(compiled(jnp.sum)(jnp.arange(4.0)))"
    )

    def run():
        environment = os.environ | {"XDG_CACHE_HOME": str(tmp_path)}
        environment.pop("JAX_COMPILATION_CACHE_DIR", None)
        done = subprocess.run([sys.executable, "-c", script], env=environment, capture_output=True)
        assert (done.stdout, done.stderr) == (b"6.0\n", b"")

    run()
    (entry,) = tmp_path.glob("hearthstat/jit_flat-*-cache")
    entry.write_bytes(entry.read_bytes()[:100])
    run()
    run()
    assert entry.stat().st_size > 100


def test_the_cache_keeps_what_was_used_last(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    monkeypatch.setenv("HEARTHSTAT_CACHE_MB", "1")
    (folder := own_folder()).joinpath("traced").mkdir(parents=True)
    for age, name in enumerate(["a-cache", "traced/b", "traced/c", "d-cache", "not ours"]):
        (folder / name).write_bytes(bytes(400_000))
        os.utime(folder / name, (10**9 - age,) * 2)
    prune(folder)
    assert {p.name for p in folder.rglob("*") if p.is_file()} == {"a-cache", "b", "not ours"}
