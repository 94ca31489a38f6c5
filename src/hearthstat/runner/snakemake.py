"""Every use of Snakemake's internals, and of a second Snakemake that describes the first."""

import fcntl
import json
import logging
import os
import re
import subprocess
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

from hearthstat.errors import HearthstatError
from hearthstat.runner.launch import PACKAGE, POINTER, located_config, pointer_to

ROOT = "HEARTHSTAT_WORKFLOW"  # Jobs find their scripts by this variable, so none records a path.


def start(workflow: Any) -> tuple[list[Path], dict[str, Any]]:
    """The config files and `--config` values of this run, whose jobs get this interpreter."""
    os.environ["PATH"] = os.pathsep.join([str(Path(sys.executable).parent), *os.get_exec_path()])
    os.environ[ROOT] = str(Path(workflow.basedir).resolve())
    if workflow.deployment_settings.deployment_method:  # A job in its own env needs this library.
        os.environ["PYTHONPATH"] = str(PACKAGE.parent)
    if workflow.is_main_process:
        clear_stale_locks(Path(".snakemake"))
        _rerun_without_records()
    settings = workflow.config_settings
    pointed = settings.overwrite_config.get(POINTER) if len(settings.configfiles) == 1 else None
    return [Path(pointed)] if pointed else settings.configfiles, settings.config


def _rerun_without_records() -> None:
    """Snakemake takes a result whose record is lost to be up to date. We cannot know that it is."""
    from snakemake.jobs import Reason

    own = Reason.__bool__

    def needs_run(reason: Any) -> bool:
        unknown = reason.no_metadata or reason.outdated_metadata
        return own(reason) or bool(unknown and not reason.finished)

    Reason.__bool__ = needs_run


def is_dry_run() -> bool:
    return any(re.fullmatch(r"-[pFk]*n[pFkq]*|--dry-?run", own) for own in sys.argv)


def unfinished_studies(workflow: Any) -> dict[str, list[Path]]:
    """If the results page is among the jobs left: by unfinished study, the logs of its jobs."""
    dag = workflow.dag
    left = set(dag.needrun_jobs())
    page = next((job for job in left if job.rule.name == "results_page"), None)
    drawings = [job for job in dag.dependencies[page] if job in left] if page else []
    return {
        job.wildcards.study: [
            Path(log) for own in dag.bfs(dag.dependencies, job) if own in left for log in own.log
        ]
        for job in drawings
        if "study" in job.wildcards_dict
    }


def forget(workflow: Any, output: str) -> None:
    """Have the next run make `output` again."""
    from snakemake.io import IOFile

    workflow.persistence.cleanup_metadata(IOFile(output))


def second_snakemake(config: Path, overrides: dict[str, Any]) -> list[str]:
    """The arguments with which it sees this same workflow."""
    arguments = ["--snakefile", str(Path(os.environ[ROOT]) / "Snakefile")]
    arguments += ["--configfile", str(pointer_to(located_config(config), Path()))]
    values = [f"{key}={json.dumps(own)}" for key, own in overrides.items()]
    return arguments + (["--config", *values] if values else [])


def or_stop(check: Callable[..., Any], *arguments: Any) -> Any:
    """Snakemake would print a traceback for an exception, even for SystemExit."""
    try:
        return check(*arguments)
    except (HearthstatError, OSError) as error:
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


def ask_snakemake(workflow: str, *arguments: str) -> str:
    """What it prints, given the file of `second_snakemake`. It runs no job, so needs no lock."""
    arguments += tuple(json.loads(Path(workflow).read_text("utf-8")))
    command = [sys.executable, "-m", "snakemake", "results/index.html", "--nolock", *arguments]
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    logging.getLogger("hearthstat").debug("%s", done.stderr)
    if done.returncode:
        raise HearthstatError("Snakemake could not describe the workflow. This job's log says why.")
    return done.stdout
