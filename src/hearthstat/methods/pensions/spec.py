"""The keys of a `pensions` study."""

from collections.abc import Iterator, Mapping
from contextlib import nullcontext
from dataclasses import dataclass, field
from typing import Annotated, Any, ClassVar

from hearthstat.config.project import Config
from hearthstat.errors import HearthstatError, located, require_known
from hearthstat.methods.earnings_process import spec as earnings
from hearthstat.methods.pensions.published import publication
from hearthstat.methods.study import Method, Study
from hearthstat.models.policy.pensions.careers import GROWTH_KEYS
from hearthstat.models.policy.pensions.model import Pensions, pensions
from hearthstat.models.policy.pensions.rules import pension_rules
from hearthstat.options import Count, Key, Section, Seed, pick

BASELINE = "Baseline"
BY_SECTOR = "averaging_years"  # the one rule that changes entry by entry
Rules = Annotated[Mapping[str, Any], Key("pension_rules")]
Workers = Annotated[Mapping[str, Any], Key("workers")]


def _changed(group: Section, changes: Section) -> Section:
    """A process changes term by term, and one form of age profile replaces the other."""
    replaced: tuple[str, ...] = GROWTH_KEYS if "log_earnings" in changes else ()
    if "log_earnings" not in changes and pick(changes, GROWTH_KEYS):
        replaced = ("log_earnings",)
    kept = {key: value for key, value in group.items() if key not in replaced}
    return kept | changes | {"process": group["process"] | changes.get("process", {})}


@dataclass(frozen=True, kw_only=True)
class PensionStudy(Study):
    earnings_process: str | None = None
    model: str = "ar1"
    published: str | None = None
    groups: Annotated[Mapping[str, Workers], Key(minProperties=1)] = field(default_factory=dict)
    workers: Annotated[Count, Key(maximum=10_000_000)] | None = None
    seed: Seed = 0
    units: str | None = None
    rules: Rules = field(default_factory=dict)
    scenarios: Mapping[str, Rules] = field(default_factory=dict)
    needs: ClassVar = {"model": ["earnings_process"]}

    def upstream(self) -> list[str]:
        return list(self.pick("earnings_process").values())

    def all_rules(self) -> dict[str, Section]:
        """Each scenario's changes to the default rules, the baseline first."""
        found = {BASELINE: dict(self.rules)}
        for name, own in self.scenarios.items():
            found[name] = {**self.rules, **own}
            if BY_SECTOR in self.rules and BY_SECTOR in own:
                found[name][BY_SECTOR] = self.rules[BY_SECTOR] | own[BY_SECTOR]
        return found

    def simulations(self, source: dict[str, Section]) -> Iterator[tuple[str, Pensions]]:
        """Each scenario, for the groups of `source` with the study's changes. Nothing is drawn."""
        with located("groups"):
            require_known(self.groups, source or self.groups, "group")
        groups = {
            name: _changed(own, dict(self.groups.get(name, {}))) for name, own in source.items()
        }
        for name, rules in self.all_rules().items():
            with located(f"scenarios.{name}") if name != BASELINE else nullcontext():
                simulation = pensions(
                    groups or self.groups, **self.pick("workers", "seed"), **rules
                )
            yield name, simulation

    def check(self, config: Config) -> None:
        sources = self.pick("earnings_process", "published")
        if len(sources) > 1 or not (sources or self.groups):
            raise HearthstatError(
                "say where the workers come from: `earnings_process`, `published` or `groups`."
            )
        if BASELINE in self.scenarios:
            raise HearthstatError(f"`rules` are the scenario '{BASELINE}'. Rename yours.")
        for name, rules in self.all_rules().items():
            with located("rules" if name == BASELINE else f"scenarios.{name}"):
                pension_rules(rules)
        if (earlier := self.earnings_process) is None:
            list(self.simulations(publication(self.published)["groups"] if sources else {}))
            return
        source = earnings.METHOD.found_in(config, earlier)
        if (
            source.loadings
            or source.differences
            or source.growth
            or source.residuals
            or not source.age
        ):
            raise HearthstatError(
                f"pensions need the level of earnings by age, which study '{earlier}' does not "
                "estimate. Give it an `age`, and remove `differences`, `growth`, "
                "`residuals` and `loadings`."
            )
        if self.model not in source.models:
            raise HearthstatError(
                f"study '{earlier}' does not fit the model {self.model}. Add it to that study's "
                "`models`, or set `model` here."
            )


METHOD = Method("pensions", PensionStudy, "earnings", "simulate", memory=(1000, 0))
