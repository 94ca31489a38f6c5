"""A `quaids` section: its models, their columns, and what can be checked before any data."""

from dataclasses import fields
from typing import TYPE_CHECKING, Any, NamedTuple

from hearthstat.config.sections import Section, pick
from hearthstat.errors import HearthstatError, located, require_known
from hearthstat.models.demand.quaids.options import Options, check_child_costs

if TYPE_CHECKING:
    from hearthstat.config.loading import Config

DERIVED = {
    "elasticities": ["kind", "good", "price"],
    "ratios": ["adult_goods", "member", "good"],
    "scales": ["adult_goods", "family"],
}
OPTIONS = [field.name for field in fields(Options)]
COLUMN_KEYS = [
    "shares",
    "expenditure",
    "prices",
    "demographics",
    "size",
    "instruments",
    "selection",
    "selection_regressors",
    "unit_values_by",
    "cluster",
    "elasticities_by",
]


class Model(NamedTuple):
    options: Options
    brief: bool


def models(study: Section, roles: Section) -> dict[str, Model]:
    """By name, each with the study's keys under its own. `roles` are those of the data set."""
    found: dict[str, Model] = {}
    for number, own in enumerate(study.get("models", [{}])):
        with located(f"models[{number}]" if "models" in study else "model"):
            keys = pick(roles, ["id", "time", "weight"]) | pick(study | own, OPTIONS)
            options = Options.from_keywords(keys)
            if (name := own.get("name", options.model)) in found:
                raise HearthstatError(f"another model is called '{name}'. Give each a `name`.")
        found[name] = Model(options, own.get("brief", False))
    return found


def adult_sets(study: Section) -> dict[str, list[str]]:
    """Each set of adult goods, by a name for it."""
    given = study.get("adult_goods", [])
    sets = [given] if given and isinstance(given[0], str) else given
    names = [f"{len(goods)} adult good{'s' * (len(goods) > 1)}" for goods in sets]
    if len(set(names)) < len(names):
        names = [f"Set {number + 1}, {name}" for number, name in enumerate(names)]
    return dict(zip(names, sets, strict=True))


def members(study: Section) -> list[str]:
    return list(dict.fromkeys([*study.get("children", []), *study.get("adults", [])]))


def _listed(value: Any) -> list[str]:
    return [value] if isinstance(value, str) else value or []


def columns(study: Section) -> dict[str, list[str]]:
    used = {key: _listed(study.get(key)) for key in COLUMN_KEYS}
    own = [model.get(key) for model in study.get("models", []) for key in COLUMN_KEYS]
    return used | {"models": [name for value in own for name in _listed(value)]}


def _check_child_costs(study: Section, options: Options) -> None:
    if not options.size:
        raise HearthstatError("`adult_goods` needs `size`, the column that counts the members.")
    for goods in adult_sets(study).values():
        with located("adult_goods, children and adults"):
            check_child_costs(options, goods, members(study))
    with located("families"):
        counted = [name for family in study.get("families", []) for name in family]
        require_known(counted, study["children"], "column of children called")
    movable = [options.expenditure, *options.prices, *options.demographics, options.size]
    with located("reference and breakdowns"):
        for at in [study.get("reference", {}), *(b["at"] for b in study.get("breakdowns", []))]:
            known = [name for name in movable if name not in study["children"]]
            require_known(at, known, "variable of the childless household called")


def check(study: Section, config: "Config") -> None:
    for name, model in models(study, config.datasets[study["data"]]).items():
        if "adult_goods" in study:
            with located(name):
                _check_child_costs(study, model.options)


def pinned(study: Section, facts: Section) -> Section:
    """For resamples. With another α₀, the α and β would be other quantities."""
    pairs = zip(study.get("models", [{}]), facts["systems"].values(), strict=True)
    return study | {"models": [own | {"alpha0": system["alpha0"]} for own, system in pairs]}
