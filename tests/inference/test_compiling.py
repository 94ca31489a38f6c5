import os
import subprocess
import sys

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
