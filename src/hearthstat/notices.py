"""Graded warnings. Each is a string, and keeps the parts that it was made from."""

from collections.abc import Iterable, Mapping, Sequence
from functools import partial
from typing import Any

from hearthstat.errors import listing

# The numbers are probably wrong; a stated part is unreliable; something worth knowing.
DO_NOT_USE, CAUTION, NOTE = GRADES = ("do not use", "caution", "note")
PARTS = ("grade", "code", "problem", "remedy", "terms", "places")


class Notice(str):
    """`code` names the kind of problem. `{terms}` in `problem` stands for the `terms` it touches.

    `places` are the fits or steps that it came from, where it does not concern them all.
    """

    grade: str
    code: str
    problem: str
    remedy: str
    terms: tuple[str, ...]
    places: tuple[str, ...]

    def __new__(
        cls,
        grade: str,
        code: str,
        problem: str,
        remedy: str = "",
        terms: Iterable[object] = (),
        places: Iterable[str] = (),
    ) -> "Notice":
        parts = grade, code, problem, remedy, tuple(map(str, terms)), tuple(places)
        text = _placed(problem, parts[5]).replace("{terms}", listing(parts[4]))
        made = super().__new__(cls, f"{text} {remedy}".strip())
        vars(made).update(zip(PARTS, parts, strict=True))
        return made

    def __getnewargs__(self) -> tuple[Any, ...]:
        return tuple(vars(self).values())

    @property
    def statement(self) -> str:
        """The text without its remedy."""
        return str(Notice(**vars(self) | {"remedy": ""}))

    def within(self, *places: str) -> "Notice":
        """The same warning, as one that comes from `places`."""
        problem = _placed(self.problem, self.places)
        return Notice(self.grade, self.code, problem, self.remedy, self.terms, places)


def _placed(problem: str, places: tuple[str, ...]) -> str:
    return f"{'; '.join(places)}: {problem}" if places else problem


do_not_use, caution, note = (partial(Notice, grade) for grade in GRADES)


def not_converged(remedy: str) -> Notice:
    problem = "The search stopped before it converged, so do not rely on these estimates."
    return do_not_use("not_converged", problem, remedy)


def graded(warnings: Iterable[str]) -> list[Notice]:
    """Bare text, such as format version 1 stored, counts as a caution."""
    return [own if isinstance(own, Notice) else caution("ungraded", own) for own in warnings]


def stored_warnings(section: Mapping[str, Any]) -> list[Notice]:
    """Those of a section.json, which under format version 1 has their text alone."""
    return graded(section["notices" if "notices" in section else "warnings"])


def worst_grade(warnings: Iterable[Notice]) -> str | None:
    return min((warning.grade for warning in warnings), key=GRADES.index, default=None)


def inherited(place: str, warnings: Iterable[str]) -> list[Notice]:
    return [warning.within(place) for warning in graded(warnings)]


def each_once(by_place: Mapping[str, Iterable[Notice]]) -> list[Notice]:
    """The warnings of several fits, each with its places unless it concerns them all."""
    found: dict[Notice, dict[str, None]] = {}
    for place, warnings in by_place.items():
        for warning in warnings:
            found.setdefault(warning, {})[place] = None
    return [own if len(at) == len(by_place) else own.within(*at) for own, at in found.items()]


def as_text(warnings: Sequence[Notice]) -> dict[str, list[str]]:
    """For the files that other programs read: the texts, and beside them their grades and codes."""
    parts = {"grades": [own.grade for own in warnings], "codes": [own.code for own in warnings]}
    return {"warnings": list(map(str, warnings))} | parts
