"""Household-survey econometrics. The names in `__all__` are the whole public interface.

Each loads on first use, so importing the package does not import JAX.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from hearthstat.data.cohorts import cohorts
    from hearthstat.data.reading import read_table
    from hearthstat.demand.quaids import quaids
    from hearthstat.earnings.process import earnings_process
    from hearthstat.errors import HearthstatError
    from hearthstat.inference.result import Fit
    from hearthstat.policy.income_tax import income_tax
    from hearthstat.policy.inequality import gini, lorenz
    from hearthstat.policy.pensions import pensions
    from hearthstat.policy.tax_reform import tax_reform
    from hearthstat.policy.vat_reform import vat_reform
    from hearthstat.selection.biprobit import biprobit
    from hearthstat.selection.blundell_meghir import blundell_meghir
    from hearthstat.selection.heckman import heckman
    from hearthstat.selection.hurdle import double_hurdle, p_tobit
    from hearthstat.selection.panel import panel_selection
    from hearthstat.selection.probit import probit
    from hearthstat.selection.tobit import tobit
    from hearthstat.statespace.index_model import dynamic_index
    from hearthstat.statespace.ma_model import ma_system

__all__ = [
    "Fit",
    "HearthstatError",
    "biprobit",
    "blundell_meghir",
    "cohorts",
    "double_hurdle",
    "dynamic_index",
    "earnings_process",
    "gini",
    "heckman",
    "income_tax",
    "lorenz",
    "ma_system",
    "p_tobit",
    "panel_selection",
    "pensions",
    "probit",
    "quaids",
    "read_table",
    "tax_reform",
    "tobit",
    "vat_reform",
]

_HOMES = {
    "Fit": "inference.result",
    "HearthstatError": "errors",
    "biprobit": "selection.biprobit",
    "blundell_meghir": "selection.blundell_meghir",
    "cohorts": "data.cohorts",
    "double_hurdle": "selection.hurdle",
    "dynamic_index": "statespace.index_model",
    "earnings_process": "earnings.process",
    "gini": "policy.inequality",
    "heckman": "selection.heckman",
    "income_tax": "policy.income_tax",
    "lorenz": "policy.inequality",
    "ma_system": "statespace.ma_model",
    "p_tobit": "selection.hurdle",
    "panel_selection": "selection.panel",
    "pensions": "policy.pensions",
    "probit": "selection.probit",
    "quaids": "demand.quaids",
    "read_table": "data.reading",
    "tax_reform": "policy.tax_reform",
    "tobit": "selection.tobit",
    "vat_reform": "policy.vat_reform",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'hearthstat' has no attribute {name!r}")
    return getattr(import_module(f"hearthstat.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return list(__all__)
