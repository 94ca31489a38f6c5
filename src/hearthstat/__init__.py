"""Household-survey econometrics. The names in `__all__` are the whole public interface.

Each loads on first use, so importing the package does not import JAX.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from hearthstat.data.cohorts import cohorts
    from hearthstat.data.reading import read_table
    from hearthstat.earnings.process import earnings_process
    from hearthstat.errors import HearthstatError
    from hearthstat.inference.result import Fit
    from hearthstat.policy.income_tax import income_tax
    from hearthstat.policy.inequality import gini, lorenz
    from hearthstat.policy.pensions import pensions
    from hearthstat.policy.tax_reform import tax_reform
    from hearthstat.policy.vat_reform import vat_reform
    from hearthstat.statespace.index_model import dynamic_index
    from hearthstat.statespace.ma_model import ma_system

__all__ = [
    "Fit",
    "HearthstatError",
    "cohorts",
    "dynamic_index",
    "earnings_process",
    "gini",
    "income_tax",
    "lorenz",
    "ma_system",
    "pensions",
    "read_table",
    "tax_reform",
    "vat_reform",
]

_HOMES = {
    "Fit": "inference.result",
    "HearthstatError": "errors",
    "cohorts": "data.cohorts",
    "dynamic_index": "statespace.index_model",
    "earnings_process": "earnings.process",
    "gini": "policy.inequality",
    "income_tax": "policy.income_tax",
    "lorenz": "policy.inequality",
    "ma_system": "statespace.ma_model",
    "pensions": "policy.pensions",
    "read_table": "data.reading",
    "tax_reform": "policy.tax_reform",
    "vat_reform": "policy.vat_reform",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'hearthstat' has no attribute {name!r}")
    return getattr(import_module(f"hearthstat.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return list(__all__)
