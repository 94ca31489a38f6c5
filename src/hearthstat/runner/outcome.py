"""What a run says at its end: its findings, its failures, and results that are left over."""

import shutil
import sys
import textwrap
from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from hearthstat.config.project import Config
from hearthstat.data.storage import read_record, write_text
from hearthstat.errors import HearthstatError, listing
from hearthstat.notices import DO_NOT_USE, GRADES, stored_warnings, worst_grade
from hearthstat.reporting.exhibits import STAMPS
from hearthstat.runner.job import failure
from hearthstat.runner.progress import printable

RESULTS = Path("results")
PAGES = {"Results": "index.html", "Monte Carlo evidence": "validation.html"}
NARROWEST, WIDEST, FINDING_LINES = 60, 100, 12  # characters, and lines
SILENT = (
    "a job was stopped, or ran out of memory, before it could say why. See results/logs and "
    ".snakemake/log."
)


def left_over(config: Config, results: Path = RESULTS) -> list[str]:
    """The folders of studies and data sets that the config no longer has."""
    kept = {"studies": config.studies, "datasets": config.datasets}
    folders = (path for kind in kept for path in sorted((results / kind).glob("[!.]*/")))
    return [
        f"results/{path.parent.name}/{path.name}"
        for path in folders
        if path.name not in kept[path.parent.name] and any(path.iterdir())
    ]


def left_over_note(folders: Sequence[str]) -> str:
    return (
        f"No longer in the config, and not kept up to date: {', '.join(folders)}. "
        "Delete what you do not need."
    )


def _paragraph(text: str, most: int, indent: str = "  ") -> list[str]:
    width = min(max(shutil.get_terminal_size((WIDEST, 0)).columns, NARROWEST), WIDEST)
    layout: dict[str, Any] = {"initial_indent": indent, "subsequent_indent": indent}
    return textwrap.wrap(printable(text), width, max_lines=most, **layout)


def _study_lines(name: str, title: str, section: dict[str, Any]) -> list[str]:
    warnings = stored_warnings(section)
    grades = Counter(own.grade for own in warnings)
    counted = ", ".join(f"{grades[own]} {own}" for own in GRADES if grades[own])
    grade = f"{worst_grade(warnings)} (warnings: {counted})" if counted else "no warnings"
    stamp = f" [{own.lower()}]" if (own := STAMPS[section["data_kind"]]) else ""
    grave = [own for own in warnings if own.grade == DO_NOT_USE]
    return [
        *_paragraph(f"{name}{stamp}" + ("" if title == name else f": {title}"), 2, ""),
        *_paragraph(section["finding"], FINDING_LINES),
        f"  Grade: {grade}",
        *(line for own in grave[:2] for line in _paragraph(f"Do not use: {own}", 3)),
        "",
    ]


def summary(config: Config, current: Collection[str]) -> list[str]:
    """The finding and grade of each study among the `current` outputs, and where to read on."""
    lines = []
    for name, heading in config.headings().items():
        if str(path := RESULTS / "studies" / name / "section.json") in current:
            lines += _study_lines(name, heading["title"], read_record(path))
    pages = [(what, RESULTS / file) for what, file in PAGES.items()]
    lines += [f"{what}: {page.absolute()}" for what, page in pages if str(page) in current]
    if current and not any(str(page) in current for _, page in pages):
        lines.append(f"Files: {RESULTS.absolute()}")
    return lines


def show_summary(config: Config, current: Collection[str]) -> None:
    try:
        lines = summary(config, current)
    except HearthstatError as error:
        lines = [f"error: {error}"]
    encoding = sys.stdout.encoding or "utf-8"
    with suppress(BrokenPipeError):  # as when the output is piped to `head`
        if lines:
            print("\n".join(["", *lines]).encode(encoding, "replace").decode(encoding), flush=True)


def show_failures(since: float) -> None:
    found = (failure(log, since) for log in sorted((RESULTS / "logs").rglob("*.log")))
    for message in dict.fromkeys(filter(None, found)) or [SILENT]:
        print(f"\nerror: {message}\n", file=sys.stderr)


def page_with_failures(config: Config, logs: Mapping[str, Sequence[Path]], since: float) -> None:
    """Write the results page. `logs` has, by unfinished study, those of the jobs that it awaits."""
    from hearthstat.reporting.page import Failure, results_page

    failed, headings = [], config.headings()
    for name, own in logs.items():
        causes = dict.fromkeys(filter(None, (failure(log, since) for log in own)))
        older = any((RESULTS / "studies" / name).glob("*.json"))
        cause = _without_folders(" ".join(causes), config) or SILENT
        failed.append(Failure(name, headings[name]["title"], cause, older))
    done = [
        RESULTS / "studies" / name / "section.json" for name in config.studies if name not in logs
    ]
    page = results_page(
        config.title, done, failed=failed, left_over=left_over(config), headings=headings
    )
    write_text(path := RESULTS / "index.html", page)
    print(
        f"{path.absolute()} has the {len(done)} finished of {len(config.studies)} studies. Not "
        f"finished: {listing(logs)}. Any files of theirs, and report.html, may be from an "
        "earlier run.",
        file=sys.stderr,
    )


def _without_folders(message: str, config: Config) -> str:
    for file in (Path(file) for name in config.datasets for file in config.files(name)):
        message = message.replace(str(file), file.name) if file.is_absolute() else message
    return message
