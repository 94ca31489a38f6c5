"""Running Snakemake in this process, with progress in place of its messages."""

import io
import logging
import os
import re
import sys
from collections.abc import Callable
from contextlib import redirect_stderr
from pathlib import Path
from typing import Any, NoReturn

from hearthstat.runner.job import QUIET, collect_seldom
from hearthstat.runner.progress import Progress


def is_dry_run() -> bool:
    return any(re.fullmatch(r"-[pFk]*n[pFkq]*|--dry-?run", own) for own in sys.argv)


class _Brief(logging.Filter):
    """Once a run has begun, progress shows in place of Snakemake's messages, which go to its log.

    Its errors still show unless a job has failed: the workflow then says why itself.
    """

    def __init__(self) -> None:
        self.early: list[str] | None = []  # What is said before it is known whether a run begins.
        self.progress: Progress | None = None
        self.job_failed = False

    def filter(self, record: logging.LogRecord) -> bool:
        facts, event = vars(record), vars(record).get("event")
        if event == "workflow_started":
            self.early = None
        elif event == "run_info":
            self.progress = Progress(max(facts["stats"]["total"] - facts["stats"].get("all", 0), 1))
        elif event == "job_info" and self.progress and facts["rule_name"] != "all":
            name = " ".join([facts["rule_name"], *facts["wildcards"].values()])
            self.progress.started(facts["jobid"], name, next(map(Path, facts["log"]), None))
        elif event == "job_finished" and self.progress:
            self.progress.ended(facts["job_id"])
        elif event == "job_error" and self.progress:
            self.job_failed = True
            self.progress.ended(facts["jobid"], failed=True)
        elif str(record.msg).startswith("Nothing to be done"):
            return True
        self.job_failed |= "CalledProcessError" in str(record.msg)
        if record.levelno > logging.INFO and not self.job_failed:
            return True
        if self.early is not None:
            self.early.append(record.getMessage())
        for handler in logging.getLogger(record.name).handlers:
            if handler.name != "DefaultStreamHandler":
                handler.handle(record)
        return False


_brief = _Brief()


def end_progress() -> None:
    if _brief.progress:
        _brief.progress.close()


def _unannounced(parse: Callable[..., Any]) -> Callable[..., Any]:
    """The parser says which profile it has found. Only its refusals are kept."""

    def parsed(arguments: list[str]) -> Any:
        try:
            with redirect_stderr(said := io.StringIO()):
                return parse(arguments)
        except SystemExit:
            print(said.getvalue(), end="", file=sys.stderr)
            raise

    return parsed


def become_snakemake(arguments: list[str], full_output: bool) -> NoReturn:
    """Run it in this process. Any of its own options on what to print gives its own output."""
    collect_seldom()
    from snakemake import cli
    from snakemake.logging import logger

    sys.argv = ["snakemake", *arguments]
    own = (
        r"--(verbose|quiet|logger|printshellcmds|debug.*|show-failed-logs)(=.*)?|-[Fk]*[pq][Fkpq]*"
    )
    if not (full_output or is_dry_run() or any(re.fullmatch(own, word) for word in arguments)):
        logger.addFilter(_brief)
        cli.parse_args = _unannounced(cli.parse_args)
        os.environ["TQDM_DISABLE"] = os.environ[QUIET] = "1"
    try:
        cli.main(arguments)
    finally:
        end_progress()
        for message in _brief.early or []:
            print(message, file=sys.stderr)
    sys.exit(0)
