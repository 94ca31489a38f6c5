"""A `dynamic_index` section: the columns it needs, and what can be checked before any data."""

from typing import TYPE_CHECKING

from hearthstat.config.sections import Section, pick
from hearthstat.methods.series import spec as series
from hearthstat.models.timeseries.factor.identification import (
    check_static_model,
    loading_pattern,
    sign_anchors,
)

if TYPE_CHECKING:
    from hearthstat.config.loading import Config

DERIVED = {"impulse_responses": ["series", "factor", "horizon"]}
DEFAULTS: Section = {"factors": 1, "factor_order": 2, "loading_lags": 0, "noise_order": 0}


def series_request(study: Section) -> Section:
    return series.series_request(study, study["variables"], study.get("common", []))


def columns(study: Section) -> dict[str, list[str]]:
    return pick(study, ["variables", "common"]) | series.series_columns(series_request(study))


def check(study: Section, config: "Config") -> None:
    request, model = series_request(study), DEFAULTS | study
    series.check_series(study, request, config)
    variables = [variable for variable, _ in series.planned_series(request)]
    crossed = "by" in study.get("cohorts", {})
    if crossed:  # Only the data know how many groups there are; the fit checks the count.
        variables += study["variables"] * model["factors"]
    pattern = loading_pattern(variables, model["factors"], study.get("exclude"))
    sign_anchors(variables, pattern, study.get("positive"))
    if not crossed and not any(model[key] for key in DEFAULTS if key != "factors"):
        check_static_model(pattern)
