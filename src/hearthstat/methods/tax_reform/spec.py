"""A `tax_reform` section: the columns it needs, and what can be checked before any data."""

from typing import TYPE_CHECKING

from hearthstat.config.sections import Section
from hearthstat.errors import HearthstatError, located, require_known
from hearthstat.models.policy.income_tax.inputs import INPUTS, LINKS, REQUIRED, money_factors
from hearthstat.models.policy.income_tax.systems import System, load_system

if TYPE_CHECKING:
    from hearthstat.config.loading import Config

HOUSEHOLD = "household"
NOTICED = INPUTS  # loaded if the data have them, to warn of any that `inputs` leaves out
DEFAULTS: Section = {"baseline": "es-1998", "reform": "es-1999", "uprate": 1, "currency": "pesetas"}


def columns(study: Section) -> dict[str, list[str]]:
    design = {key: [study[key]] for key in ("cluster", "strata") if key in study}
    return {"data": list(REQUIRED), "inputs": study["inputs"]} | design


def systems(study: Section) -> dict[str, System]:
    """The tax systems, by the key that names each."""
    study, loaded = DEFAULTS | study, dict[str, System]()
    for key in ("baseline", "reform", "net_of"):
        if key in study:
            with located(key):
                loaded[key] = load_system(study[key])
    return loaded


def check(study: Section, config: "Config") -> None:
    study = DEFAULTS | study
    systems(study)
    with located("inputs"):
        require_known(study["inputs"], INPUTS, "input")
        if set(LINKS) & set(study["inputs"]) and "person" not in study["inputs"]:
            raise HearthstatError("links to a partner or parent need `person` too. Add it.")
    money_factors(study["uprate"], study["currency"])


def pinned(study: Section, facts: Section) -> Section:
    """For resamples, whose households are numbered anew."""
    return study | {"accounts": []}
