"""Writing a study's exhibits to its folder."""

import html
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import matplotlib

from hearthstat.data.storage import atomic, to_csv, write_record
from hearthstat.notices import CAUTION, DO_NOT_USE, NOTE, Notice, as_text, worst_grade
from hearthstat.reporting import figures
from hearthstat.reporting.exhibits import INDENT, Exhibit, Section, Table, stamped
from hearthstat.reporting.latex import to_latex
from hearthstat.reporting.words import ABSENT, DOUBTFUL, NO_ERROR, UNUSABLE, flagged, parts
from hearthstat.reporting.workbook import Sheet, write_workbook

matplotlib.rcParams.update(figures.STYLE)

IN_PRINT = {DO_NOT_USE: "Do not use", CAUTION: "Warning", NOTE: "Note"}


def _entry(exhibit: Exhibit, section: Section, data_kind: str) -> dict[str, Any]:
    """An exhibit as section.json has it."""
    title = stamped(exhibit.title, data_kind)
    entry = {"name": exhibit.name, "title": title, "group": exhibit.group}
    if not isinstance(exhibit, Table):
        return entry | {
            "kind": "figure",
            "lead": exhibit.name == section.lead.figure,
            "title": flagged(title, exhibit.usable),
            "note": exhibit.note,
        }
    split = [list(map(parts, row)) for row in exhibit.cells]
    return entry | {
        "kind": "table",
        "lead": exhibit.name == section.lead.table,
        "note": with_key(exhibit),
        "header": exhibit.header,
        "rows": [[" ".join(filter(None, cell)) for cell in row] for row in split],
        "stub": exhibit.stub,
        "parts": split,
    }


def _in_print(warnings: Sequence[Notice], *grades: str) -> list[str]:
    return [f"{IN_PRINT[own.grade]}: {own}" for own in warnings if own.grade in grades]


def publish(
    section: Section,
    folder: Path,
    data_kind: str,
    warnings: Sequence[Notice],
    about: dict[str, Any],
) -> None:
    """Write tables/, figures/, captions/, tables.xlsx and section.json, which the page is made of.

    `about` holds further facts for the page.
    """
    sheets = list[Sheet]()
    entries = [_entry(exhibit, section, data_kind) for exhibit in section.exhibits]
    with (
        atomic(folder / "tables") as tables,
        atomic(folder / "figures") as drawings,
        atomic(folder / "captions") as captions,
        atomic(folder / "tables.xlsx") as workbook,
    ):
        for draft in (tables, drawings, captions):
            draft.mkdir()
        for exhibit, entry in zip(section.exhibits, entries, strict=True):
            title, note = entry["title"], entry["note"]
            if isinstance(exhibit, Table):
                own = warnings if exhibit.estimated else []
                grave, rest = _in_print(own, DO_NOT_USE), _in_print(own, CAUTION, NOTE)
                csv = to_csv(exhibit.data.assign(data_kind=data_kind))
                (tables / f"{exhibit.name}.csv").write_text(csv, "utf-8")
                latex = to_latex(exhibit, title, [note, *grave, *rest])
                (tables / f"{exhibit.name}.tex").write_text(latex, "utf-8")
                sheet = Sheet(exhibit, title, grave, [note, *rest])
                sheets.insert(0 if entry["lead"] else len(sheets), sheet)
            else:
                figures.save(exhibit.drawing, title, drawings / exhibit.name)
            caption = f"<p><b>{html.escape(title)}.</b> {html.escape(note)}</p>"
            if warnings:
                caption += "<p>This study has warnings: see its section of the results page.</p>"
            (captions / f"{entry['kind']}-{exhibit.name}.html").write_text(caption, "utf-8")
        write_workbook(workbook, sheets)
    record = {key: getattr(section, key) for key in ("question", "model", "finding")}
    record |= {"grade": worst_grade(warnings), "exhibits": entries, "data_kind": data_kind}
    record |= {"notices": list(warnings)} | as_text(warnings)
    write_record(folder / "section.json", about | record)


KEY = {
    "Truth": "Truth is the known value behind the synthetic data.",
    "Printed": "Printed is the figure in the publication.",
    ABSENT: "A dash marks what does not apply or cannot be computed.",
    NO_ERROR: f"{NO_ERROR} marks a standard error that does not exist.",
    UNUSABLE: f"{UNUSABLE} marks a number that must not be used: the study's warnings say why.",
}


def with_key(table: Table) -> str:
    """A table's note, and what each of the shared marks in it means."""
    cells = (cell for row in [table.header, *table.cells] for cell in row)
    marks = {part.strip(f" {INDENT}{DOUBTFUL}{UNUSABLE}") for cell in cells for part in parts(cell)}
    marks |= {getattr(cell, "mark", "") for row in table.cells for cell in row}
    return " ".join([table.note, *(meaning for mark, meaning in KEY.items() if mark in marks)])
