"""An `earnings_process` section: the columns it needs, and what can be checked before any data."""

from typing import TYPE_CHECKING

from hearthstat.config.sections import Section, pick
from hearthstat.data.cohorts import check_bands
from hearthstat.errors import HearthstatError

if TYPE_CHECKING:
    from hearthstat.config.loading import Config

DEFAULTS: Section = {
    "models": ["permanent_transitory", "ar1"],
    "weighting": "equal",
    "age_degree": 2,
    "controls": [],
    "differences": False,
    "min_cell_size": 10,
}
STRATA = ("split", "by", "first_stage_by")
FIRST_STAGE = "first stage"


def fit_name(model: str, sample: str) -> str:
    """The `model` column of estimates.csv."""
    return f"{model}: {sample}" if sample else model


def columns(study: Section) -> dict[str, list[str]]:
    single = pick(study, ["earnings", "age", *STRATA])
    return {key: [name] for key, name in single.items()} | pick(study, ["controls"])


def check(study: Section, config: "Config") -> None:
    dataset, place = config.datasets[study["data"]], f"datasets.{study['data']}"
    for role in ("id", "time"):
        if role not in dataset:
            raise HearthstatError(f"an earnings process needs a panel. Add `{role}` to {place}.")
    if "quarter" in dataset or "month" in dataset:
        raise HearthstatError(
            f"an earnings process is yearly. Remove `quarter` or `month` from {place}, and keep "
            "one row a person and year."
        )
    if isinstance(study.get("bands"), list):
        check_bands(study["bands"])
    strata = list(pick(study, STRATA).values())
    if len(set(strata)) < len(strata):
        raise HearthstatError("`split`, `by` and `first_stage_by` must name different columns.")


def pinned(study: Section, facts: Section) -> Section:
    """For resamples. From another entry age, several terms would be other quantities."""
    return study | pick(facts, ["entry_age"]) if "age" in study else study
