"""Household-survey econometrics. The names in `__all__` are the whole public interface.

Each loads on first use, so importing the package does not import JAX.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from hearthstat.data.cohorts import cohorts
    from hearthstat.data.formats.reading import read_table
    from hearthstat.errors import HearthstatError
    from hearthstat.inference.fit import Fit
    from hearthstat.methods.result import read_results
    from hearthstat.models.demand.frisch.model import frisch
    from hearthstat.models.demand.quaids.model import quaids
    from hearthstat.models.distribution.inequality import gini, lorenz
    from hearthstat.models.earnings.process import earnings_process
    from hearthstat.models.panel_gmm.model import difference_gmm
    from hearthstat.models.policy.income_tax.model import income_tax
    from hearthstat.models.policy.pensions.model import pensions
    from hearthstat.models.policy.tax_reform.model import tax_reform
    from hearthstat.models.policy.vat.model import vat_reform
    from hearthstat.models.selection.cross_section.censored import biprobit, probit, tobit
    from hearthstat.models.selection.cross_section.heckman import heckman
    from hearthstat.models.selection.cross_section.infrequent import (
        blundell_meghir,
        double_hurdle,
        p_tobit,
    )
    from hearthstat.models.selection.panel.model import panel_selection
    from hearthstat.models.timeseries.factor.model import dynamic_index
    from hearthstat.models.timeseries.moving_average.model import ma_system

__version__ = "0.2.0"
__all__ = [
    "Fit",
    "HearthstatError",
    "biprobit",
    "blundell_meghir",
    "cohorts",
    "difference_gmm",
    "double_hurdle",
    "dynamic_index",
    "earnings_process",
    "frisch",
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
    "read_results",
    "read_table",
    "tax_reform",
    "tobit",
    "vat_reform",
]

_HOMES = {
    "Fit": "inference.fit",
    "HearthstatError": "errors",
    "biprobit": "models.selection.cross_section.censored",
    "blundell_meghir": "models.selection.cross_section.infrequent",
    "cohorts": "data.cohorts",
    "difference_gmm": "models.panel_gmm.model",
    "double_hurdle": "models.selection.cross_section.infrequent",
    "dynamic_index": "models.timeseries.factor.model",
    "earnings_process": "models.earnings.process",
    "frisch": "models.demand.frisch.model",
    "gini": "models.distribution.inequality",
    "heckman": "models.selection.cross_section.heckman",
    "income_tax": "models.policy.income_tax.model",
    "lorenz": "models.distribution.inequality",
    "ma_system": "models.timeseries.moving_average.model",
    "p_tobit": "models.selection.cross_section.infrequent",
    "panel_selection": "models.selection.panel.model",
    "pensions": "models.policy.pensions.model",
    "probit": "models.selection.cross_section.censored",
    "quaids": "models.demand.quaids.model",
    "read_results": "methods.result",
    "read_table": "data.formats.reading",
    "tax_reform": "models.policy.tax_reform.model",
    "tobit": "models.selection.cross_section.censored",
    "vat_reform": "models.policy.vat.model",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'hearthstat' has no attribute {name!r}")
    return getattr(import_module(f"hearthstat.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return list(__all__)
