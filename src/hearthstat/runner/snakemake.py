"""A run's start and state. This and the `snakemake_` modules hold every use of its internals."""

import fcntl
import os
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

from hearthstat.errors import HearthstatError
from hearthstat.runner.dependencies import PACKAGE
from hearthstat.runner.job import collect_seldom
from hearthstat.runner.snakemake_terminal import end_progress

POINTER = "hearthstat_config"  # the one key of the file that Snakemake gets in a config's place
ROOT = "HEARTHSTAT_WORKFLOW"  # Jobs find their scripts by this variable, so none records a path.


def start(workflow: Any) -> tuple[list[Path], dict[str, Any]]:
    """The config files and `--config` values of this run, whose jobs get this interpreter."""
    collect_seldom()
    os.environ["PATH"] = os.pathsep.join([str(Path(sys.executable).parent), *os.get_exec_path()])
    os.environ[ROOT] = str(Path(workflow.basedir).resolve())
    if workflow.deployment_settings.deployment_method:  # A job in its own env needs this library.
        os.environ["PYTHONPATH"] = str(PACKAGE.parent)
    if workflow.is_main_process:
        clear_stale_locks(Path(".snakemake"))
        _rerun_without_records()
        _run_rules_here()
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


def _run_rules_here() -> None:
    """As `--force-use-threads` does. Each `run:` rule would otherwise start another Snakemake."""
    from snakemake.executors.local import Executor

    Executor.use_threads = property(lambda _: True, lambda *_: None)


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


def up_to_date(workflow: Any) -> list[str]:
    """After a run that was not a dry one: the outputs of its jobs that need not run, or have."""
    if workflow.scheduler is None or workflow.dryrun or not workflow.is_main_process:
        return []
    left = set(workflow.dag.needrun_jobs())
    return [str(file) for job in workflow.dag.jobs if job not in left for file in job.output]


def forget(workflow: Any, output: str) -> None:
    """Have the next run make `output` again."""
    from snakemake.io import IOFile

    workflow.persistence.cleanup_metadata(IOFile(output))


def or_stop(check: Callable[..., Any], *arguments: Any) -> Any:
    """Snakemake would print a traceback for an exception, even for SystemExit."""
    try:
        return check(*arguments)
    except (HearthstatError, OSError) as error:
        end_progress()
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
