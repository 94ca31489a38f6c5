"""Having Snakemake start its jobs as forks of a server."""

import atexit
import os
import re
import shlex
import subprocess
import sys
import time
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from types import SimpleNamespace
from typing import Any

from hearthstat.runner.forking import Forked, Server
from hearthstat.runner.snakemake import ROOT

# The command of a job with one thread, unless an env or a container has wrapped it.
PLAIN_JOB = re.compile(
    rf'(?:set -euo pipefail; *)?PJRT_NPROC=1 python3 "\${ROOT}"/(scripts/\w+\.py .*)', re.DOTALL
)


def _spare_sampling(running: dict[int, Forked]) -> None:
    """A fork says what it used when it ends. Sampling would miss peaks, and cost 3% of a run."""
    from snakemake import benchmark

    sampled = benchmark.benchmarked

    @contextmanager
    def measured(pid: int | None = None, record: Any = None, *more: Any) -> Iterator[Any]:
        if (job := running.pop(pid or 0, None)) is None:
            with sampled(pid, record, *more) as record:
                yield record
            return
        start = time.time()
        yield record
        vars(record).update(job.used, running_time=time.time() - start, data_collected=True)
        record.cpu_usage = 100 * record.cpu_time

    benchmark.benchmarked = measured


def fork_jobs(workflow: Any, modules: Mapping[str, Sequence[str]]) -> None:
    """Have a `Server` start this run's jobs. `modules` are what each imports, by its code's digest.

    Only Linux is known to fork safely with these packages loaded.
    """
    if sys.platform != "linux" or workflow.deployment_settings.deployment_method:
        return
    dag, needs = workflow.dag, {}
    left = {job for job in dag.needrun_jobs() if job.is_shell} if workflow.local_exec else set()
    for job in (job for level in dag.toposorted(left) for job in level):
        needs[str(job.log[0])] = modules[job.params.code[1]]
    if not needs or workflow.touch:
        return
    server = Server(list(dict.fromkeys(name for names in needs.values() for name in names)))
    atexit.register(server.stop)
    _spare_sampling(running := dict[int, Forked]())

    def started(command: str, **options: Any) -> Any:
        if plain := PLAIN_JOB.fullmatch(command):
            script, *arguments = shlex.split(plain[1])
            own = needs.get(arguments[arguments.index("--log") + 1], [])
            arguments.insert(0, f"{os.environ[ROOT]}/{script}")
            if job := server.start(arguments, options["env"], own):
                running[job.pid] = job
                return job
        return subprocess.Popen(command, **options)

    shell: Any = sys.modules["snakemake.shell"]
    shell.sp = SimpleNamespace(**vars(subprocess) | {"Popen": started})
