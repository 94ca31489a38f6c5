"""The keys of a `tax_reform` study."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Annotated, Any

from hearthstat.config.project import Config
from hearthstat.errors import HearthstatError, located, require_known
from hearthstat.methods.study import Method, SurveyStudy
from hearthstat.models.policy.income_tax.inputs import INPUTS, LINKS, REQUIRED, money_factors
from hearthstat.models.policy.income_tax.systems import System, load_system
from hearthstat.options import Column, Key, Names, Positive, Section

TaxSystem = str | Mapping[str, Any]
OF_THE_RULES = ("baseline", "reform", "uprate", "currency")


@dataclass(frozen=True, kw_only=True)
class TaxStudy(SurveyStudy):
    inputs: Names
    baseline: TaxSystem = "es-1998"
    reform: TaxSystem = "es-1999"
    net_of: TaxSystem | None = None
    uprate: Annotated[float | Mapping[str, Positive], Key(exclusiveMinimum=0)] = 1
    currency: Annotated[str | float, Key(exclusiveMinimum=0)] = "pesetas"
    cluster: Column | None = None
    strata: Column | None = None
    rothbarth_scales: Annotated[Sequence[Positive], Key(minItems=4, maxItems=4)] | None = None
    accounts: Annotated[Sequence[int | str], Key(uniqueItems=True)] = ()
    household = "household"

    def columns(self) -> dict[str, list[str]]:
        return {"data": list(REQUIRED)} | super().columns()

    def loaded(self) -> list[str]:
        """With the inputs that it leaves out, of which it warns if the data have them."""
        return [*super().loaded(), *INPUTS]

    def systems(self) -> dict[str, System]:
        """By the key that names each."""
        found = {}
        for key, system in self.pick("baseline", "reform", "net_of").items():
            with located(key):
                found[key] = load_system(system)
        return found

    def check(self, config: Config) -> None:
        self.systems()
        with located("inputs"):
            require_known(self.inputs, INPUTS, "input")
            if set(LINKS) & set(self.inputs) and "person" not in self.inputs:
                raise HearthstatError("links to a partner or parent need `person` too. Add it.")
        money_factors(self.uprate, self.currency)

    def pinned(self, facts: Section) -> Section:
        return {"accounts": []}  # A resample numbers its households anew.


METHOD = Method("tax_reform", TaxStudy, "tax", memory=(500, 150), refits="unless jackknife")
