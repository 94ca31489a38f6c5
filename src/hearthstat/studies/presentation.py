"""From a stored result to the study's published tables, figures and section of the page."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace

import pandas as pd

from hearthstat.reporting.exhibits import Section, Table
from hearthstat.reporting.publish import publish
from hearthstat.studies.job import Job
from hearthstat.studies.result import StudyResult, load_result


@dataclass(frozen=True)
class Labels:
    """The config's `labels`. A column without one goes by its name."""

    given: Mapping[str, str]

    def __call__(self, column: str, group: str = "") -> str:
        return self.given.get(column, column) + (f", {group}" if group else "")

    def heading(self, column: str, group: str = "") -> str:
        """To start a row, a title or a sentence. A column's own name keeps its case."""
        text = self(column, group)
        return text[:1].upper() + text[1:] if column in self.given else text


def _attrition(steps: pd.DataFrame, notes: list[str]) -> Table:
    rows = [
        (row.step, f"{row.dropped:,}" if number else "", f"{row.remaining:,}")
        for number, row in enumerate(steps.itertuples())
    ]
    note = " ".join(["Each step counts the rows that it drops from those still left.", *notes])
    header = ["Step", "Rows dropped", "Rows left"]
    return Table("attrition", "Sample selection", note, steps, header, rows, estimated=False)


def draw_study(job: Job, describe: Callable[[StudyResult, Labels], Section]) -> None:
    """The whole of a `draw_*` job: its input is fit.json and its first output section.json."""
    result, shown = load_result(job.inputs[0]), job.settings
    section, data = describe(result, Labels(shown["labels"])), result.provenance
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
    publish(section, job.outputs[0].parent, data.kind, result.warnings, about)
