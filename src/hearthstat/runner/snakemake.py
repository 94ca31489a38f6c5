"""Every use of Snakemake's internals, and of a second Snakemake that describes the first."""

import fcntl
import logging
import os
import subprocess
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

from hearthstat.errors import HearthstatError
from hearthstat.runner.dependencies import PACKAGE


def start(workflow: Any) -> tuple[list[Path], dict[str, Any]]:
    """The config files and `--config` values of this run, whose jobs get this interpreter."""
    os.environ["PATH"] = os.pathsep.join([str(Path(sys.executable).parent), *os.get_exec_path()])
    if workflow.deployment_settings.deployment_method:  # A job in its own env needs this library.
        os.environ["PYTHONPATH"] = str(PACKAGE.parent)
    if workflow.is_main_process:
        clear_stale_locks(Path(".snakemake"))
    return workflow.config_settings.configfiles, workflow.config_settings.config


def or_stop(check: Callable[..., Any], *arguments: Any) -> Any:
    """Snakemake would print a traceback for an exception, even for SystemExit."""
    try:
        return check(*arguments)
    except HearthstatError as error:
        print(f"error: {error}", file=sys.stderr, flush=True)
        os._exit(1)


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
