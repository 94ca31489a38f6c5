"""The methods. Each folder beside this file that has a spec.py is one."""

from importlib import import_module
from pathlib import Path

from hearthstat.errors import require_known
from hearthstat.methods.study import Method, Study
from hearthstat.options import Section

METHODS = sorted(path.parent.name for path in Path(__file__).parent.glob("*/spec.py"))


def find_method(name: str) -> Method:
    require_known([name], METHODS, "method")
    return import_module(f"hearthstat.methods.{name}.spec").METHOD


def study_of(section: Section) -> Study:
    return find_method(section["method"]).options(section)
