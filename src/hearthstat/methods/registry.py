"""A method's modules, which load by its name."""

from collections.abc import Callable
from importlib import import_module
from types import ModuleType
from typing import Any

from hearthstat.config.sections import Section


def method_spec(method: str) -> ModuleType:
    """Its `check(study, config)` and `columns(study)`, which import no estimator."""
    return import_module(f"hearthstat.methods.{method}.spec")


def method_fit(method: str) -> Callable[[Any, Section], Any]:
    """Its `fit_study(data, study)`, which returns a `StudyResult`."""
    return import_module(f"hearthstat.methods.{method}.fit").fit_study
