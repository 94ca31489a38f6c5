"""A `pensions` section: where its workers come from, and what can be checked before any job."""

from collections.abc import Iterator
from contextlib import nullcontext
from typing import TYPE_CHECKING

from hearthstat.config.sections import Section, pick
from hearthstat.errors import HearthstatError, located, require_known
from hearthstat.methods.earnings_process.spec import DEFAULTS as EARNINGS_DEFAULTS
from hearthstat.methods.pensions.published import publication
from hearthstat.models.policy.pensions.careers import GROWTH_KEYS
from hearthstat.models.policy.pensions.model import Pensions, pensions
from hearthstat.models.policy.pensions.rules import pension_rules

if TYPE_CHECKING:
    from hearthstat.config.loading import Config

BASELINE = "Baseline"
MODEL = "ar1"
BY_SECTOR = "averaging_years"  # the one rule that changes entry by entry


def columns(study: Section) -> dict[str, list[str]]:
    return {}


def scenarios(study: Section) -> dict[str, Section]:
    """Each scenario's changes to the default rules, the baseline first."""
    base = study.get("rules", {})
    found = {BASELINE: base}
    for name, own in study.get("scenarios", {}).items():
        found[name] = base | own
        if BY_SECTOR in base and BY_SECTOR in own:
            found[name][BY_SECTOR] = base[BY_SECTOR] | own[BY_SECTOR]
    return found


def _changed(group: Section, changes: Section) -> Section:
    """A process changes term by term, and one form of age profile replaces the other."""
    replaced: tuple[str, ...] = GROWTH_KEYS if "log_earnings" in changes else ()
    if "log_earnings" not in changes and pick(changes, GROWTH_KEYS):
        replaced = ("log_earnings",)
    kept = {key: value for key, value in group.items() if key not in replaced}
    return kept | changes | {"process": group["process"] | changes.get("process", {})}


def simulations(study: Section, source: dict[str, Section]) -> Iterator[tuple[str, Pensions]]:
    """Each scenario, for the groups of `source` with the study's changes. Nothing is drawn yet."""
    groups = own = study.get("groups", {})
    if source:
        with located("groups"):
            require_known(own, source, "group")
        groups = {name: _changed(group, own.get(name, {})) for name, group in source.items()}
    for name, rules in scenarios(study).items():
        with located(f"scenarios.{name}") if name != BASELINE else nullcontext():
            simulation = pensions(groups, **pick(study, ["workers", "seed"]), **rules)
        yield name, simulation


def _check_source(study: Section, config: "Config") -> None:
    name = study["earnings_process"]
    with located("earnings_process"):
        require_known([name], config.studies_of("earnings_process"), "earnings_process study")
    source = EARNINGS_DEFAULTS | config.studies[name]
    if source["differences"] or "age" not in source:
        raise HearthstatError(
            f"pensions need the level of earnings by age, which study '{name}' does not estimate. "
            "Give it an `age`, and remove `differences`."
        )
    if (model := study.get("model", MODEL)) not in source["models"]:
        raise HearthstatError(
            f"study '{name}' does not fit the model {model}. Add it to that study's `models`, or "
            "set `model` here."
        )


def check(study: Section, config: "Config") -> None:
    sources = pick(study, ["earnings_process", "published"])
    if len(sources) > 1 or not (sources or "groups" in study):
        raise HearthstatError(
            "say where the workers come from: give `earnings_process`, `published`, or `groups`."
        )
    if BASELINE in study.get("scenarios", {}):
        raise HearthstatError(f"`rules` are the scenario '{BASELINE}'. Rename yours.")
    for name, rules in scenarios(study).items():
        with located("rules" if name == BASELINE else f"scenarios.{name}"):
            pension_rules(rules)
    if "earnings_process" in study:
        _check_source(study, config)
    else:
        list(simulations(study, publication(study["published"])["groups"] if sources else {}))
