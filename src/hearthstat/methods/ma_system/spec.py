"""An `ma_system` section: the columns it needs, and what can be checked before any data."""

from typing import TYPE_CHECKING

from hearthstat.config.sections import Section, pick
from hearthstat.errors import HearthstatError
from hearthstat.methods.series import spec as series
from hearthstat.models.timeseries.moving_average.structure import triangular_structure

if TYPE_CHECKING:
    from hearthstat.config.loading import Config

DERIVED = {"multipliers": ["effect", "variable", "shock"]}
KINDS = ("choices", "incomes", "prices")


def with_defaults(study: Section) -> Section:
    """By default the rate is in levels, and cohort means are fitted with and without correction."""
    filled: Section = {
        **{kind: [] for kind in KINDS},
        "orders": [1],
        "starts": 8,
        "seed": 0,
        "reml": True,
        "bootstrap": 0,
        **study,
    }
    filled.setdefault("difference", [*filled["choices"], *filled["incomes"]])
    filled.setdefault("sampling_error", "both" if "cohorts" in study else "uncorrected")
    return filled | {"orders": sorted(filled["orders"])}


def series_request(study: Section) -> Section:
    study = with_defaults(study)
    return series.series_request(study, [*study["choices"], *study["incomes"]], study["prices"])


def columns(study: Section) -> dict[str, list[str]]:
    return pick(study, KINDS) | series.series_columns(series_request(study))


def check(study: Section, config: "Config") -> None:
    study, request = with_defaults(study), series_request(study)
    if not any(study[kind] for kind in KINDS):
        raise HearthstatError("there is nothing to model. List `choices`, `incomes` or `prices`.")
    series.check_series(study, request, config)
    if study["sampling_error"] != "uncorrected":
        if "cohorts" not in study:
            raise HearthstatError("`sampling_error` is known only for cohort means. Add `cohorts`.")
        if levels := [name for name in request["variables"] if name not in study["difference"]]:
            raise HearthstatError(
                f"the sampling-error correction is for changes, but '{levels[0]}' is not in "
                "`difference`. Add it, or set `sampling_error: uncorrected`."
            )
    order = study["orders"][-1]
    structure = triangular_structure(
        series.planned_series(request),
        order,
        study["incomes"],
        study["prices"],
        differenced=study["difference"],
    )
    free = structure.free(order, study.get("lags"))
    if "lags" in study and free.sum() == structure.free(order).sum():
        raise HearthstatError(
            f"`lags` shortens nothing. Give a length under {order}, or remove it."
        )
    if "consumption" in study:
        if (
            study["consumption"] not in study["difference"]
            and study["consumption"] in study["choices"]
        ):
            raise HearthstatError(
                "the Euler tests are for growth. Add `consumption` to `difference`."
            )
        structure.euler_restrictions(free, study["consumption"], study.get("interest_rate"))
