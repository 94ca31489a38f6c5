"""The self-contained pages of results and of Monte Carlo evidence."""

import base64
from collections import Counter
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import jinja2

from hearthstat.data.storage import read_record
from hearthstat.notices import GRADES, Notice, stored_warnings, worst_grade
from hearthstat.reporting.exhibits import GROUPS, INDENT, RESULTS, STAMPS
from hearthstat.reporting.words import UNUSABLE

WIDEST = 105  # characters of numbers across the page; beyond it, errors go beneath their estimates
CHARACTER, PADDING, TEXT = 0.64, 1.0, 9  # in ems of print: a digit, round a cell, a text column
Headings = Mapping[str, Mapping[str, str]]  # by study, its title and description


class Failure(NamedTuple):
    name: str
    title: str
    cause: str
    older_files: bool  # whether its folder holds any, which may be from an earlier run


def _laid_out(table: dict[str, Any]) -> dict[str, Any]:
    """Each column's kind: text, number, or a number with its aside `beside` or `beneath` it.

    `ems` is how wide the table is in print, where its type shrinks if that is too wide.
    """
    rows, stub = [row for row in table["parts"] if len(row) > 1], table["stub"]
    columns = [[row[k] for row in rows] for k in range(stub, len(table["header"]))]
    beside = [max((len(" ".join(cell).strip()) for cell in own), default=0) for own in columns]
    beneath = [max((len(part) for cell in own for part in cell), default=0) for own in columns]
    aside = "beneath" if sum(beside) + 3 * len(beside) > WIDEST else "beside"
    kinds = [aside if any(cell[1] for cell in own) else "number" for own in columns]
    words = [max(map(len, heading.split()), default=0) for heading in table["header"][stub:]]
    widths = map(max, words, beside if aside == "beside" else beneath)
    ems = TEXT * stub + sum(CHARACTER * width + PADDING for width in widths)
    return {"columns": ["text"] * stub + kinds, "ems": round(max(ems, 1), 1)}


def _by_grade(warnings: Sequence[Notice]) -> dict[str, list[tuple[list[str], str]]]:
    """Those of one kind go together: their problems, and the remedy that they share."""
    kinds: dict[str, dict[tuple[str, str], list[str]]] = {grade: {} for grade in GRADES}
    for own in warnings:
        kinds[own.grade].setdefault((own.code, own.remedy), []).append(own.statement)
    return {
        grade: [(problems, remedy) for (_, remedy), problems in own.items()]
        for grade, own in kinds.items()
    }


def _study(path: Path, of_studies: bool, headings: Headings) -> dict[str, Any]:
    """A section.json with its figures embedded, and its exhibits numbered as they are shown."""
    name = path.parent.name
    study: dict[str, Any] = {"title": name, "description": "", "question": ""} | read_record(path)
    warnings = stored_warnings(study)
    study |= {**headings.get(name, {}), "name": name, "grade": worst_grade(warnings)}
    study |= {"warned": _by_grade(warnings), "counts": Counter(own.grade for own in warnings)}
    study["folder"] = "/".join(path.parts[-3 if of_studies else -4 : -1])
    study["workbook"] = path.with_name("tables.xlsx").exists()
    lead, folds = list[Any](), {group: list[Any]() for group in GROUPS}
    for exhibit in study["exhibits"]:
        if exhibit["kind"] == "figure":
            image = path.parent / "figures" / f"{exhibit['name']}.png"
            exhibit["image"] = base64.b64encode(image.read_bytes()).decode()
        else:
            exhibit |= _laid_out(exhibit)
        (lead if exhibit.get("lead") else folds[exhibit.get("group", RESULTS)]).append(exhibit)
    lead.sort(key=lambda exhibit: exhibit["kind"])
    seen = Counter[str]()
    for exhibit in (exhibit for own in (lead, *folds.values()) for exhibit in own):
        seen[exhibit["kind"]] += 1
        exhibit["number"] = seen[exhibit["kind"]]
    return study | {"lead": lead, "folds": {group: own for group, own in folds.items() if own}}


def _page(
    title: str, sections: Sequence[Path], of_studies: bool, headings: Headings, **more: object
) -> str:
    """Questions come in the order of their first studies. The page is written to results/."""
    questions: dict[str, list[dict[str, Any]]] = {}
    for path in sections:
        study = _study(path, of_studies, headings)
        questions.setdefault(study["question"], []).append(study)
    studies = [study for own in questions.values() for study in own]
    for number, study in enumerate(studies, 1):
        study["number"] = number
    environment = jinja2.Environment(
        autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    environment.globals |= {"indent": INDENT, "stamps": STAMPS, "unusable": UNUSABLE}
    template = environment.from_string(Path(__file__).with_suffix(".html").read_text("utf-8"))
    more |= {"studies": studies, "questions": questions, "of_studies": of_studies}
    return template.render(title=title, **more)


def results_page(
    title: str,
    sections: Sequence[Path],
    graph: Path | None = None,
    failed: Sequence[Failure] = (),
    left_over: Sequence[str] = (),
    headings: Headings | None = None,
) -> str:
    drawing = graph.read_text("utf-8") if graph else ""
    return _page(
        title, sections, True, headings or {}, graph=drawing, failed=failed, left_over=left_over
    )


def validation_page(*sections: Path) -> str:
    return _page("Monte Carlo evidence", sections, False, {}, graph="", failed=(), left_over=())
