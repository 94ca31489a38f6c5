"""From a stored result to the study's published tables, figures and section of the page."""

import re
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace

import pandas as pd

from hearthstat.methods.result import StudyResult, load_result
from hearthstat.reporting.exhibits import Section, Table
from hearthstat.reporting.publish import publish
from hearthstat.reporting.words import capitalised
from hearthstat.runner.job import Job


@dataclass(frozen=True)
class Labels:
    """The config's `labels`, and its `order` of groups, scenarios and variants."""

    given: Mapping[str, str]
    order: Sequence[str] = ()

    def __call__(self, column: str, cohort: str = "") -> str:
        """A column without a label goes by its name."""
        return self.given.get(column, column) + (f", born {cohort}" if cohort else "")

    def heading(self, column: str, cohort: str = "") -> str:
        """To start a row, a title or a sentence. A column's own name keeps its case."""
        text = self(column, cohort)
        return capitalised(text) if column in self.given else text

    def ordered(self, names: Iterable[str]) -> list[str]:
        """Each name once. Those that the config gives take its order; the rest stay in place."""
        names = list(dict.fromkeys(names))
        waiting = iter(name for name in dict.fromkeys(self.order) if name in names)
        return [next(waiting) if name in self.order else name for name in names]


def in_order(table: pd.DataFrame, column: str, names: Sequence[str]) -> pd.DataFrame:
    return table.sort_values(column, key=lambda own: own.map(list(names).index), kind="stable")


def _attrition(steps: pd.DataFrame, notes: list[str]) -> Table:
    rows = [
        (row.step, f"{row.dropped:,}" if number else "", f"{row.remaining:,}")
        for number, row in enumerate(steps.itertuples())
    ]
    note = " ".join(["Each step counts the rows that it drops from those still left.", *notes])
    header = ["Step", "Rows dropped", "Rows left"]
    return Table("attrition", "Sample selection", note, steps, header, rows, estimated=False)


def _scope(names: Sequence[str], every: Collection[str]) -> str:
    """Fits are named "model" or "model: sample". A model alone stands for all of its samples."""
    shown = []
    for model in dict.fromkeys(name.partition(": ")[0] for name in names):
        own = [name for name in every if name.partition(": ")[0] == model]
        samples = [name.partition(": ")[2] or "the whole sample" for name in own if name in names]
        shown.append(model if len(samples) == len(own) else f"{model} for {' / '.join(samples)}")
    return "; ".join(shown)


def readable_warnings(result: StudyResult, glossary: Mapping[str, str]) -> list[str]:
    """Each warning, with terms in words, and with its models after its first sentence."""
    reworded = {}
    for message in {warning for fit in result.fits.values() for warning in fit.warnings}:
        names = [name for name, fit in result.fits.items() if message in fit.warnings]
        first, stop, advice = message.removesuffix(".").partition(". ")
        scoped = f"{first} [in {_scope(names, result.fits)}]{stop}{advice}."
        reworded[f"{'; '.join(names)}: {message}"] = scoped

    def in_words(warning: str) -> str:
        # What is in backticks is a key of the config, which the reader may have to type.
        text = re.sub(r"`[^`]*`|\w+", lambda word: glossary.get(word[0], word[0]), warning)
        return capitalised(text) if re.match(r"the ", text) else text

    return [in_words(reworded.get(warning, warning)) for warning in result.warnings]


def draw_study(job: Job, describe: Callable[[StudyResult, Labels], Section]) -> None:
    """The whole of a `draw_*` job: its input is fit.json and its first output section.json."""
    result, shown = load_result(job.inputs[0]), job.settings
    section, data = describe(result, Labels(shown["labels"], shown["order"])), result.provenance
    if data.attrition is not None:
        section = replace(
            section, exhibits=[_attrition(data.attrition, data.notes), *section.exhibits]
        )
    about = {
        "title": shown["title"],
        "description": shown["description"],
        "data": f"{shown['data_description']} {data.source}".strip(),
        "converged": result.converged,
    }
    # `log_c` and `wfood` can only be columns, whereas `rest` may be one of a warning's own words.
    glossary = {name: text for name, text in shown["labels"].items() if "_" in name or text in name}
    warnings = readable_warnings(result, glossary | dict(section.glossary))
    publish(section, job.outputs[0].parent, data.kind, warnings, about)
