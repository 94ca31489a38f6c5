"""A `frisch` section: the columns it needs, and what can be checked before any data."""

from dataclasses import fields
from typing import TYPE_CHECKING

from hearthstat.config.sections import Section, pick
from hearthstat.data.cohorts import check_bands
from hearthstat.errors import HearthstatError, located
from hearthstat.models.demand.frisch.births import birth_columns
from hearthstat.models.demand.frisch.spec import FrischSpec
from hearthstat.models.panel_gmm.panel import source_column

if TYPE_CHECKING:
    from hearthstat.config.loading import Config

DERIVED = {"elasticities": ["good"], "event_path": ["good", "offset"]}
BASELINE = "baseline"
MAY_BE_LAGS = ("controls", "endogenous", "instruments", "level_instruments", "gmm_instruments")


def models(study: Section) -> dict[str, Section]:
    """The keywords of `frisch` for the baseline, and for each variant of it."""
    base = pick(study, [field.name for field in fields(FrischSpec)])
    found = {BASELINE: base}
    for name, changes in sorted(study.get("variants", {}).items()):
        censored = pick(base.get("censored", {}), changes.get("goods", base["goods"]))
        found[name] = base | {"censored": censored} | changes
    return found


def _model_columns(model: Section) -> dict[str, list[str]]:
    named = {
        key: list(map(source_column, names)) for key, names in pick(model, MAY_BE_LAGS).items()
    }
    named |= {key: [name] for key, name in pick(model, ["interest_rate", "cluster"]).items()}
    named["prices"] = list(model.get("prices", {}).values())
    return named | pick(model, ["goods", "participation"])


def columns(study: Section) -> dict[str, list[str]]:
    named = _model_columns(study) | {"births": birth_columns(study["births"])}
    for name, changes in study.get("variants", {}).items():
        named |= {f"variants.{name}.{key}": own for key, own in _model_columns(changes).items()}
    if mother := study.get("mother"):
        named["mother"] = [mother["status"]]
    if profiles := study.get("profiles"):
        named["profiles"] = [profiles["birth_year"], *profiles["variables"]]
    return named


def check(study: Section, config: "Config") -> None:
    if absent := [role for role in ("id", "time") if role not in config.datasets[study["data"]]]:
        raise HearthstatError(
            f"this method follows households over time. Name the `{absent[0]}` column in "
            f"datasets.{study['data']}."
        )
    if BASELINE in study.get("variants", {}):
        raise HearthstatError(f"variants: '{BASELINE}' is the study's own model. Use another name.")
    baseline, *variants = models(study).items()
    FrischSpec(**baseline[1]).reference(study.get("reference"))
    for name, model in variants:
        with located(f"variants.{name}"):
            FrischSpec(**model)
    if "profiles" in study:
        with located("profiles"):
            check_bands(study["profiles"]["bands"])
