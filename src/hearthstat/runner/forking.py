"""Running scripts as forks of one process, so that a run imports each package once.

Importing pandas, JAX or matplotlib takes longer than most jobs. The server only imports and forks.
Each job is still a process of its own, which can be measured, be killed, or fail alone.
"""

import gc
import json
import os
import resource
import runpy
import select
import signal
import socket
import subprocess
import sys
import threading
import traceback
from collections.abc import Mapping, Sequence
from contextlib import suppress
from importlib import import_module
from pathlib import Path
from typing import Any, NoReturn

# Libraries read these when they load, so a fork cannot have more threads than the server.
ONE_THREAD = dict.fromkeys(
    [f"{name}_NUM_THREADS" for name in ("OMP", "GOTO", "OPENBLAS", "MKL", "NUMEXPR")], "1"
) | {"PJRT_NPROC": "1"}
# Memory that a job frees is kept for its next array. The kernel would have to clear it each time.
KEEP_MEMORY = {"MALLOC_MMAP_THRESHOLD_": str(2**25), "MALLOC_TRIM_THRESHOLD_": str(2**28)}
# By package, what it would otherwise import in every job, at its first use.
LATE_IMPORTS = {
    "pandas": ["pyarrow.dataset", "pyarrow.pandas_compat", "pandas.io.formats.csvs"],
    "matplotlib": [
        "matplotlib.backends.backend_agg",
        "matplotlib.backends.backend_pdf",
        "fontTools.subset",
    ],
}
SURVIVES_A_FORK = "jemalloc_bg_thd"  # Arrow's allocator stops and starts this thread itself.


class Forked:
    """A running job, with the part of `subprocess.Popen` that Snakemake uses."""

    def __init__(self, channel: socket.socket) -> None:
        self._answers = channel.makefile()
        self.pid = int(self._answers.readline())
        self.used: dict[str, float] = {}

    def wait(self) -> int:
        """A job that dies without a word was killed."""
        with self._answers:
            if not (answer := self._answers.readline()):
                return -signal.SIGKILL
        status, self.used = json.loads(answer)
        return int(status)

    def kill(self, number: int = signal.SIGKILL) -> None:
        with suppress(ProcessLookupError):
            os.kill(self.pid, number)

    def terminate(self) -> None:
        self.kill(signal.SIGTERM)


class Server:
    """It imports the modules `ahead` whenever no job is waiting, and ends with this process."""

    def __init__(self, ahead: Sequence[str]) -> None:
        self._control, theirs = socket.socketpair()
        self._lock = threading.Lock()
        command = [sys.executable, "-P", "-m", __name__, str(theirs.fileno()), *ahead]
        with theirs:
            self._process = subprocess.Popen(
                command, env=KEEP_MEMORY | os.environ | ONE_THREAD, pass_fds=[theirs.fileno()]
            )

    def start(
        self, arguments: Sequence[str], environment: Mapping[str, str], modules: Sequence[str]
    ) -> Forked | None:
        """Run a script, after importing `modules`. None if the server has gone: nothing ran."""
        request = {"arguments": arguments, "environment": environment, "modules": modules}
        ours, theirs = socket.socketpair()
        with ours, suppress(OSError, ValueError):
            with theirs, self._lock:
                socket.send_fds(self._control, [b"."], [theirs.fileno()])
            ours.sendall(json.dumps(request).encode() + b"\n")
            return Forked(ours)
        return None

    def stop(self) -> None:
        self._control.close()
        self._process.wait()


def _imported(name: str) -> None:
    """A module that cannot be imported is left for its job to report."""
    with suppress(Exception):
        import_module(name)
        for package in set(LATE_IMPORTS) & set(sys.modules):
            for late in LATE_IMPORTS[package]:
                import_module(late)


def _safe_to_fork() -> bool:
    """A fork has none of the other threads, and would wait for ever for a lock that one held."""
    others = [own for own in Path("/proc/self/task").iterdir() if own.name != str(os.getpid())]
    return all((own / "comm").read_text().strip() == SURVIVES_A_FORK for own in others)


def _used() -> dict[str, float]:
    """Seconds and megabytes, under the names that Snakemake's benchmarks have."""
    own = resource.getrusage(resource.RUSAGE_SELF)
    return {
        "cpu_time": own.ru_utime + own.ru_stime,
        "max_rss": own.ru_maxrss / 1024,
        "io_in": own.ru_inblock / 2048,
        "io_out": own.ru_oublock / 2048,
    }


def _work(channel: socket.socket, request: dict[str, Any]) -> NoReturn:
    status = 1
    try:
        signal.signal(signal.SIGINT, signal.default_int_handler)
        channel.set_inheritable(False)
        channel.sendall(b"%d\n" % os.getpid())
        os.environ.update(request["environment"] | ONE_THREAD)
        gc.enable()
        sys.argv = request["arguments"]
        runpy.run_path(sys.argv[0], run_name="__main__")
        status = 0
    except SystemExit as stop:
        status = int(bool(stop.code))
    except Exception:
        traceback.print_exc()
    finally:
        with suppress(OSError):
            sys.stdout.flush()
            sys.stderr.flush()
            channel.sendall(json.dumps([status, _used()]).encode() + b"\n")
        os._exit(status)


def _reap(options: int) -> None:
    with suppress(ChildProcessError):
        while os.waitpid(-1, options)[0]:
            pass


def serve(control: socket.socket, ahead: list[str]) -> None:
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    gc.disable()  # Imports leave little garbage, and collecting is a fifth of their time.
    while True:
        while ahead and not select.select([control], [], [], 0)[0]:
            _imported(ahead.pop(0))
        if not (sent := socket.recv_fds(control, 1, 1)[1]):
            return _reap(0)
        with socket.socket(fileno=sent[0]) as channel, channel.makefile() as lines:
            request = json.loads(lines.readline())
            for name in request["modules"]:
                _imported(name)
            if not _safe_to_fork():
                return None
            gc.freeze()  # A collection in the fork would touch, and so copy, every page.
            if not os.fork():
                control.close()
                _work(channel, request)
        _reap(os.WNOHANG)


if __name__ == "__main__":
    serve(socket.socket(fileno=int(sys.argv[1])), sys.argv[2:])
    os._exit(0)
