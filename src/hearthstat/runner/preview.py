"""What `hearthstat check` does: read each data set, show it, and try it on its studies."""

from collections.abc import Iterator
from contextlib import nullcontext
from os.path import getsize

import pandas as pd

from hearthstat.config.paths import nearby
from hearthstat.config.project import Config
from hearthstat.data.codes import as_text
from hearthstat.data.formats.reading import parsing_once
from hearthstat.data.formats.sources import described
from hearthstat.data.joining import assemble
from hearthstat.errors import HearthstatError, listing, located
from hearthstat.methods.datasets import Dataset, Provenance
from hearthstat.methods.registry import find_method
from hearthstat.runner.loading import check_columns
from hearthstat.runner.outcome import left_over, left_over_note
from hearthstat.synthetic.catalogue import simulate

QUICK_BYTES = 300 * 10**6  # larger data sets get their headers checked and no more


def _describe(frame: pd.DataFrame) -> Iterator[str]:
    for name, column in frame.items():
        seen = column.dropna()
        if column.dtype.kind in "if" and len(seen):
            form = "d" if column.dtype.kind == "i" else ".6g"
            values = f"{seen.min():{form}} to {seen.max():{form}}, mean {seen.mean():.6g}"
        else:
            distinct = seen.drop_duplicates()
            values = listing(as_text(distinct[:4])) + (", ..." if len(distinct) > 4 else "")
        yield f"    {name:<24} {len(column) - len(seen):>9,} missing   {values}"


def _size(config: Config, name: str) -> int:
    return sum(map(getsize, config.files(name)))


def _dataset(config: Config, name: str) -> tuple[Dataset | None, list[str]]:
    section = config.datasets[name]
    lines = [f"Data set {name}: {listing(config.files(name)) or described(section['source'])}"]
    if config.source_kind(name) == "synthetic":
        drawn = simulate(config.source_name(name), section.get("seed", 0))
        raw = Dataset(drawn.frame, Provenance("synthetic", ""))
        return raw.cleaned(section), lines
    if _size(config, name) > QUICK_BYTES:
        return None, [
            *lines,
            "  Too large to read for a check. Its headers have every column needed.",
        ]
    frame, *said = assemble(config.reading_plan(name))
    data = Dataset(frame, Provenance("real", "", *said)).cleaned(section)  # type: ignore[arg-type]
    steps, notes, warnings = (vars(data.provenance)[k] for k in ("attrition", "notes", "warnings"))
    lines += [f"  {row.remaining:>11,}  {row.step}" for row in steps.itertuples()]
    lines += [f"  {note}" for note in notes]
    lines += [f"  Warning: {warning} [{warning.grade}]" for warning in warnings]
    return data, [*lines, "  Columns after cleaning:", *_describe(data.frame)]


def preview(config: Config) -> Iterator[str]:
    """The lines to show. After the last, it refuses what any study's fit would."""
    refusals = {}
    small = sum(_size(config, name) for name in config.datasets) <= QUICK_BYTES
    with parsing_once() if small else nullcontext():
        check_columns(config)
        for name in config.datasets:
            with located(f"{nearby(config.path)}: datasets.{name}"):
                data, lines = _dataset(config, name)
            yield from [*lines, ""]
            for study, section in config.studies.items():
                if data and section.get("data") == name:
                    try:
                        find_method(section["method"]).check_data(data, config.settings(study))
                    except HearthstatError as error:
                        refusals[study] = f"{nearby(config.path)}: studies.{study}: {error}"
    for name, section in config.studies.items():
        yield f"Study {name}: {section['method']}" + " (refused)" * (name in refusals)
    if folders := left_over(config, config.path.parent / "results"):
        yield left_over_note(folders)
    if refusals:
        raise HearthstatError("\nerror: ".join(refusals.values()))
    yield "The config is valid." + " It has no study yet." * (not config.studies)
