"""A `vat_reform` section: the columns it needs, and what can be checked before any data."""

from typing import TYPE_CHECKING

from hearthstat.config.sections import Section, pick
from hearthstat.errors import HearthstatError, listing, located, require_known
from hearthstat.methods.quaids import spec as quaids
from hearthstat.models.policy.vat.rates import OTHER, demand_columns, read_rates

if TYPE_CHECKING:
    from hearthstat.config.loading import Config

TAXES = ("rates", "excises", "excise_changes", "rise")


def columns(study: Section) -> dict[str, list[str]]:
    other = {OTHER: [study[OTHER]]} if OTHER in study else {}
    return {"data": ["household"], "rates": [g for g in study["rates"] if g != OTHER]} | other


def _check_loaded(needed: list[str], dataset: str, config: "Config") -> None:
    """Only named columns are read from files, and these are named in another study."""
    loaded = config.reading_plan(dataset).get("columns")
    derived = config.datasets[dataset].get("derive", {})
    if loaded is not None and (unread := [n for n in needed if n not in [*loaded, *derived]]):
        raise HearthstatError(
            f"the demand system also needs {listing(unread)}. List them under `columns` in "
            f"datasets.{dataset}, or `derive` them there."
        )


def check(study: Section, config: "Config") -> None:
    for method in ("tax_reform", "quaids"):
        with located(method):
            require_known([study[method]], config.studies_of(method), f"{method} study called")
    demand = config.studies[study["quaids"]]
    require_known([demand["data"]], config.datasets, "data set")
    models = quaids.models(demand, config.datasets[demand["data"]])
    name = study.get("model", next(iter(models)))
    require_known([name], models, f"model in {study['quaids']} called")
    options = models[name].options
    if not options.prices or options.restrictions != "symmetry":
        raise HearthstatError(
            f"the demand model '{name}' has no cost function. Choose a `model` with `prices` and "
            "with symmetry imposed."
        )
    read_rates(options.shares, **pick(study, TAXES))
    _check_loaded(demand_columns(options.variables), study["data"], config)
