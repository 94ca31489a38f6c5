"""The keys of a `frisch` study."""

from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from typing import Annotated, Any

from hearthstat.config.project import Config
from hearthstat.data.cohorts import check_bands
from hearthstat.errors import HearthstatError, located
from hearthstat.methods.study import Method, RegressionStudy
from hearthstat.models.demand.frisch.births import birth_columns
from hearthstat.models.demand.frisch.spec import FrischSpec
from hearthstat.options import Key, Section, pick, section_schema

BASELINE = "baseline"
VARIANT = section_schema(FrischSpec, without=["births", "leads", "lags", "logs"])
VARIANTS = Key(additionalProperties=VARIANT, propertyNames={"$ref": "#/$defs/name"})


@dataclass(frozen=True, kw_only=True)
class FrischStudy(RegressionStudy, FrischSpec):
    reference: int | None = None
    variants: Annotated[Mapping[str, Any], VARIANTS] = field(default_factory=dict)
    mother: Annotated[Mapping[str, Any], Key("mother")] | None = None
    profiles: Annotated[Mapping[str, Any], Key("profiles")] | None = None

    def changes(self) -> Mapping[str, Section]:
        return {f"variants.{name}": own for name, own in self.variants.items()}

    def models(self) -> dict[str, FrischSpec]:
        """The baseline, and each variant of it."""
        base, found = self.pick(*(own.name for own in fields(FrischSpec))), {}
        for name, changes in [(BASELINE, Section()), *sorted(self.variants.items())]:
            censored = pick(self.censored, changes.get("goods", self.goods))
            with located(f"variants.{name}"):
                found[name] = FrischSpec.of(base | {"censored": censored} | changes)
        return found

    def columns(self) -> dict[str, list[str]]:
        prices = [self.prices, *(own.get("prices", {}) for own in self.variants.values())]
        return super().columns() | {
            "prices": [name for own in prices for name in own.values()],
            "births": birth_columns(self.births),
            "mother": [self.mother["status"]] if self.mother else [],
            "profiles": [cells["birth_year"], *cells["variables"]]
            if (cells := self.profiles)
            else [],
        }

    def check(self, config: Config) -> None:
        self.require_panel(config, "id", "time")
        if BASELINE in self.variants:
            raise HearthstatError(
                f"variants: '{BASELINE}' is the study's own model. Use another name."
            )
        self.models()[BASELINE].measured_from(self.reference)
        if self.profiles:
            with located("profiles"):
                check_bands(self.profiles["bands"])


METHOD = Method(
    "frisch",
    FrischStudy,
    "births",
    derived={"elasticities": ["good"], "event_path": ["good", "offset"]},
)
