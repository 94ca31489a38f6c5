"""The part of a time-series study's config that says which series to build."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from hearthstat.config.sections import Section, pick
from hearthstat.data.cohorts import check_bands
from hearthstat.errors import HearthstatError, located, require_known

if TYPE_CHECKING:
    from hearthstat.config.loading import Config


def series_request(study: Section, variables: Sequence[str], common: Sequence[str]) -> Section:
    """All that the series depend on. `common` variables are the same for every cohort."""
    return pick(study, ["cohorts", "detrend"]) | {"variables": [*variables], "common": [*common]}


def cohort_variables(request: Section) -> list[str]:
    """The modelled variables, then those that are only described."""
    return list(dict.fromkeys([*request["variables"], *request["cohorts"].get("describe", [])]))


def series_columns(request: Section) -> dict[str, list[str]]:
    cohorts = request.get("cohorts", {})
    return {
        "cohorts": [cohorts[key] for key in ("birth_year", "by") if key in cohorts],
        "cohorts.describe": cohorts.get("describe", []),
        "detrend.controls": request.get("detrend", {}).get("controls", []),
    }


def planned_series(request: Section) -> list[tuple[str, str]]:
    """(variable, cohort) pairs like those the data will give, for checking a model in advance."""
    cohorts = request.get("cohorts")
    count = len(cohorts["bands"]) if cohorts else 0
    labels = [str(number) for number in range(count)] or [""]
    pairs = [(variable, label) for variable in request["variables"] for label in labels]
    return pairs + [(variable, "") for variable in request["common"]]


def check_series(study: Section, request: Section, config: "Config") -> None:
    if "time" not in config.datasets[study["data"]]:
        raise HearthstatError(
            f"the data set '{study['data']}' has no `time`. Add it there, naming the period column."
        )
    names = [*request["variables"], *request["common"]]
    if twice := [name for name in names if names.count(name) > 1]:
        raise HearthstatError(f"the variable '{twice[0]}' is listed twice. Keep it in one list.")
    with located("difference"):
        require_known(study.get("difference", []), names, "variable")
    if "cohorts" in request:
        if not request["variables"]:
            raise HearthstatError("no variable differs by cohort. Add one, or remove `cohorts`.")
        with located("cohorts"):
            check_bands(request["cohorts"]["bands"])
        names += cohort_variables(request)
    with located("detrend.breaks"):
        for interval in request.get("detrend", {}).get("breaks", []):
            require_known(interval.get("variables", []), names, "variable")
