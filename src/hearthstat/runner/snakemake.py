"""Every use of Snakemake's internals, and of a second Snakemake that describes the first."""

import fcntl
import logging
import os
import subprocess
import sys
from pathlib import Path
from typing import Any

from hearthstat.errors import HearthstatError
from hearthstat.runner.dependencies import PACKAGE


def share_environment(own_envs: bool) -> None:
    """Make `python3` in a job this interpreter. Jobs in their `own_envs` get this library."""
    os.environ["PATH"] = os.pathsep.join([str(Path(sys.executable).parent), *os.get_exec_path()])
    if own_envs:
        os.environ["PYTHONPATH"] = str(PACKAGE.parent)


def stop_polling(scheduler: Any) -> None:
    """Drop Snakemake's default limit of 100 jobs a second, and keep any that the user set.

    That limit never binds, but each finished job leaves it a timer that checks every waiting job's
    inputs each second. In a long run they take a third of a core.
    """
    limiter = getattr(scheduler, "job_rate_limiter", None)
    if limiter and (limiter.max_jobs, limiter.timespan) == (100, 1):
        scheduler.job_rate_limiter = None


def clear_stale_locks(state: Path) -> None:
    """Remove a killed run's locks from `state` (.snakemake), unless another run is alive.

    Every run shares a kernel lock on one file, and loses it however it dies. Where the file system
    has no such locks, nothing is removed and `--unlock` is the remedy.
    """
    try:
        state.mkdir(exist_ok=True)
        alive = os.open(state / "hearthstat.alive", os.O_CREAT | os.O_RDWR, 0o666)
        try:
            fcntl.flock(alive, fcntl.LOCK_EX | fcntl.LOCK_NB)
            for lock in state.glob("locks/*.lock"):
                lock.unlink()
        except BlockingIOError:
            pass
        fcntl.flock(alive, fcntl.LOCK_SH)
    except OSError:
        return


def ask_snakemake(*arguments: str) -> str:
    """What it prints. It runs no job, so it needs no lock."""
    command = [sys.executable, "-m", "snakemake", "results/index.html", "--nolock", *arguments]
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    logging.getLogger("hearthstat").debug("%s", done.stderr)
    if done.returncode:
        raise HearthstatError("Snakemake could not describe the workflow. This job's log says why.")
    return done.stdout
