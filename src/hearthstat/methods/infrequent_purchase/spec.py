"""An `infrequent_purchase` section: its defaults, its columns, and the checks that need no data."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from hearthstat.config.sections import Section, pick
from hearthstat.errors import HearthstatError, listing, located, require_known

if TYPE_CHECKING:
    from hearthstat.config.loading import Config

DERIVED = {"marginal_effects": ["term"], "elasticities": ["elasticity"]}
MODELS = {
    "probit": "Probit",
    "tobit": "Tobit",
    "heckman": "Heckman",
    "heckman_two_step": "Heckman, two steps",
    "p_tobit": "p-Tobit",
    "p_tobit_constant": "p-Tobit, constant",
    "p_tobit_correlated": "p-Tobit, correlated",
    "double_hurdle": "Double hurdle",
    "double_hurdle_correlated": "Double hurdle, correlated",
    "blundell_meghir": "Blundell-Meghir",
    "blundell_meghir_two_step": "Blundell-Meghir, two steps",
    "time_aggregated": "Time-aggregated",
    "wooldridge": "Wooldridge",
    "all_pairs": "All pairs",
}
BIPROBIT = "Bivariate probit"
PANEL = ["time_aggregated", "wooldridge", "all_pairs"]
INSTRUMENTED = ["blundell_meghir_two_step", *PANEL]
SELECTION = ["probit", "heckman", "heckman_two_step", "wooldridge", "all_pairs"]
LISTS = ["regressors", "purchase", "categorical", "endogenous", "instruments", "correlated"]
SINGLES = ["outcome", "joint_with", "selected", "wave", "expenditure", "price", "cluster"]
PANEL_KEYS = ["wave", "effects", "correlated", "lags", "infrequent", "debias", "bootstrap", "seed"]


def _default_models(study: Section, panel: bool) -> list[str]:
    if "selected" in study or not study.get("infrequent", True):
        return PANEL[1:] if panel else ["heckman", "heckman_two_step"]
    if panel:
        return INSTRUMENTED
    return ["tobit", "p_tobit", "double_hurdle", "blundell_meghir", "blundell_meghir_two_step"]


def completed(study: Section, roles: Mapping[str, Any]) -> Section:
    """The section with its defaults. `roles` has the data set's `id` and `time`, if any."""
    endogenous, instruments = study.get("endogenous", []), study.get("instruments", [])
    exogenous = [name for name in study["regressors"] if name not in endogenous]
    return {
        "models": _default_models(study, "id" in roles and ("time" in roles or "wave" in study)),
        "purchase": list(dict.fromkeys(exogenous + instruments)),
        "categorical": [],
        "endogenous": [],
        "instruments": [],
        "infrequent": "selected" not in study,
        "effects": "chamberlain",
        "covariance": "robust",
        "cluster": roles.get("id"),
    } | study


def columns(study: Section) -> dict[str, list[str]]:
    return pick(study, LISTS) | {key: [name] for key, name in pick(study, SINGLES).items()}


def _check_columns(study: Section) -> None:
    x, z, outside = study["regressors"], study["purchase"], study["instruments"]
    exogenous = [name for name in x + z + outside if name not in study["endogenous"]]
    named = columns(study | {"cluster": study["cluster"] or ""})
    allowed = {"endogenous": x, "expenditure": x, "price": x, "correlated": exogenous}
    for key, known in (allowed | {"categorical": x + z + outside}).items():
        with located(key):
            what = "exogenous regressor" if key == "correlated" else "regressor"
            require_known(named.get(key, []), known, what)
    clashes = {
        "is an outcome, so it cannot explain one": (
            pick(study, SINGLES[:3]).values(),
            x + z + outside,
        ),
        "is endogenous, so it cannot be in `purchase` or `instruments`": (
            study["endogenous"],
            z + outside,
        ),
        "is a regressor, so it instruments itself and no other": (outside, x),
        "is categorical, so it has no elasticity": (
            pick(study, ["expenditure", "price"]).values(),
            study["categorical"],
        ),
        "is both `outcome` and `joint_with`": ([study["outcome"]], [study.get("joint_with")]),
    }
    for problem, (names, others) in clashes.items():
        if both := [name for name in names if name in others]:
            raise HearthstatError(f"'{both[0]}' {problem}. Remove it from one of the two.")
    if odd := [name for names in named.values() for name in names if "`" in name]:
        raise HearthstatError(f"the column '{odd[0]}' has a backtick in its name. `rename` it.")


def _check_instruments(study: Section) -> None:
    if bool(study["endogenous"]) != bool(study["instruments"] or study.get("lags")):
        raise HearthstatError(
            "`endogenous` and `instruments` or `lags` go together. Give both or neither."
        )
    lagless = [model for model in study["models"] if model in INSTRUMENTED[:2]]
    if study["endogenous"] and not study["instruments"] and lagless:
        raise HearthstatError(
            f"{listing(lagless)} cannot use `lags`. Add `instruments`, or change `models`."
        )


def _check_models(study: Section, given: Section, dataset: Section) -> None:
    models = study["models"]
    if panel := [model for model in models if model in PANEL]:
        if "id" not in dataset or not ("time" in dataset or "wave" in study):
            raise HearthstatError(f"{panel[0]} needs a panel. Give the data set `id` and `time`.")
    elif idle := list(pick(given, PANEL_KEYS)):
        raise HearthstatError(
            f"`{idle[0]}` is for the panel models only. Remove it, or add one to `models`."
        )
    if "selected" in study and (others := [model for model in models if model not in SELECTION]):
        raise HearthstatError(
            f"{others[0]} cannot use `selected`. Choose from: {listing(SELECTION)}."
        )
    if not study["infrequent"] and "time_aggregated" in models:
        raise HearthstatError("time_aggregated needs `infrequent: true`. Remove it from `models`.")
    if study["infrequent"] and "selected" in study:
        raise HearthstatError("`selected` is ordinary sample selection. Remove `infrequent`.")
    if study["covariance"] == "classical" and study["cluster"]:
        raise HearthstatError(
            "errors clustered by `cluster` or `id` are robust. Remove `covariance`."
        )
    if pick(study, ["expenditure", "price"]) and ("selected" in study or models == ["probit"]):
        raise HearthstatError(
            "elasticities need a model of a budget share. Remove `expenditure` and `price`."
        )


def check(study: Section, config: "Config") -> None:
    dataset = config.datasets[study["data"]]
    full = completed(study, dataset)
    _check_columns(full)
    _check_instruments(full)
    _check_models(full, study, dataset)
