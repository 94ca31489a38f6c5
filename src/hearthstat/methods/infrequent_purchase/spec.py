"""The keys of an `infrequent_purchase` study."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Annotated, Any, Literal

from hearthstat.config.project import Config
from hearthstat.data.regressors import mentioned
from hearthstat.errors import HearthstatError, listing, located, require_known
from hearthstat.methods.study import Draws, Method, RegressionStudy, Starts
from hearthstat.options import NOT_EMPTY, Column, Count, Key, Names, Regressors, Seed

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
HECKMAN = {"heckman": "ml", "heckman_two_step": "two_step"}
SELECTION = ["probit", "heckman", "heckman_two_step", "wooldridge", "all_pairs"]
PANEL_KEYS = ["wave", "effects", "correlated", "lags", "infrequent", "debias", "bootstrap", "seed"]


def _inside(entries: Iterable[str]) -> list[str]:
    """The entries, and the columns that those with a term's marks may read."""
    return [name for e in entries for name in (mentioned(e) if set(e) & set("(:*^") else [e])]


@dataclass(frozen=True, kw_only=True)
class PurchaseStudy(RegressionStudy):
    outcome: Column
    regressors: Annotated[Regressors, NOT_EMPTY]
    purchase: Regressors | None = None
    models: Annotated[Sequence[Annotated[str, Key(enum=list(MODELS))]], NOT_EMPTY] = ()
    joint_with: Column | None = None
    selected: Column | None = None
    endogenous: Names = ()
    instruments: Regressors = ()
    lags: Annotated[Sequence[Count], Key(uniqueItems=True)] | None = None
    wave: Column | None = None
    effects: Literal["chamberlain", "mundlak"] | None = None
    correlated: Names | None = None
    infrequent: bool | None = None
    expenditure: Column | None = None
    price: Column | None = None
    share: Annotated[float, Key(exclusiveMinimum=0, exclusiveMaximum=1)] | None = None
    covariance: Literal["robust", "classical"] = "robust"
    cluster: Column | None = None
    debias: bool | None = None
    bootstrap: Draws | None = None
    seed: Seed | None = None
    starts: Starts | None = None
    lower: float | None = None
    upper: float | None = None

    @property
    def outcomes(self) -> list[str]:
        return list(self.pick("selected", "outcome", "joint_with").values())

    @property
    def explanatory(self) -> list[str]:
        return list(dict.fromkeys([*self.regressors, *(self.purchase or ()), *self.instruments]))

    def completed(self, roles: Mapping[str, Any]) -> "PurchaseStudy":
        """With the defaults that depend on other keys, or on the data set's `id` and `time`."""
        panel = "id" in roles and ("time" in roles or self.wave)
        models = ["tobit", "p_tobit", "double_hurdle", "blundell_meghir", INSTRUMENTED[0]]
        if self.selected or self.infrequent is False:
            models = PANEL[1:] if panel else ["heckman", "heckman_two_step"]
        elif panel:
            models = INSTRUMENTED
        exogenous = [e for e in self.explanatory if not set(_inside([e])) & set(self.endogenous)]
        defaults = {
            "purchase": exogenous,
            "infrequent": not self.selected,
            "effects": "chamberlain",
        }
        given = self.pick() | {"models": self.models or models}
        return self.of(
            defaults
            | {
                "cluster": getattr(roles.get("design"), "cluster", None)
                or roles.get("cluster")
                or roles.get("id")
            }
            | given
        )

    def chunked_draws(self) -> int:
        return self.bootstrap or 0

    def check(self, config: Config) -> None:
        dataset = config.datasets[self.data]
        full = self.completed(dataset)
        full._check_columns()
        if panel := [model for model in full.models if model in PANEL]:
            if "id" not in dataset or not ("time" in dataset or self.wave):
                raise HearthstatError(
                    f"{panel[0]} needs a panel. Give the data set `id` and `time`."
                )
        elif idle := list(self.pick(*PANEL_KEYS)):
            raise HearthstatError(
                f"`{idle[0]}` is for the panel models only. Remove it, or add one to `models`."
            )
        full._check_models()

    def _check_columns(self) -> None:
        x, every = _inside(self.regressors), _inside(self.explanatory)
        exogenous, named = [name for name in every if name not in self.endogenous], self.columns()
        allowed = {"endogenous": x, "expenditure": x, "price": x, "categorical": every}
        for key, known in (allowed | {"correlated": exogenous}).items():
            with located(key):
                what = "exogenous regressor" if key == "correlated" else "regressor"
                require_known(named.get(key, []), known, what)
        outside = _inside([*(self.purchase or ()), *self.instruments])
        logs = [self.expenditure, self.price]
        clashes: list[tuple[Sequence[Any], Sequence[Any], str]] = [
            (self.outcomes, every, "is an outcome, so it cannot explain one"),
            (self.endogenous, outside, "is endogenous, and in `purchase` or `instruments`"),
            (self.instruments, self.regressors, "is a regressor, so it instruments only itself"),
            (logs, self.categorical, "is categorical, so it has no elasticity"),
            ([self.outcome], [self.joint_with], "is both `outcome` and `joint_with`"),
        ]
        for names, others, problem in clashes:
            if both := [name for name in names if name in others]:
                raise HearthstatError(f"'{both[0]}' {problem}. Remove it from one of the two.")

    def _check_models(self) -> None:
        if bool(self.endogenous) != bool(self.instruments or self.lags):
            raise HearthstatError(
                "`endogenous` and `instruments` or `lags` go together. Give both or neither."
            )
        lagless = [model for model in self.models if model in INSTRUMENTED[:2]]
        if self.endogenous and not self.instruments and lagless:
            raise HearthstatError(
                f"{listing(lagless)} cannot use `lags`. Add `instruments`, or change `models`."
            )
        if self.selected and (others := [model for model in self.models if model not in SELECTION]):
            raise HearthstatError(
                f"{others[0]} cannot use `selected`. Choose from: {listing(SELECTION)}."
            )
        if not self.infrequent and "time_aggregated" in self.models:
            raise HearthstatError(
                "time_aggregated needs `infrequent: true`. Remove it from `models`."
            )
        if self.pick("lower", "upper") and self.models != ["tobit"]:
            raise HearthstatError("`lower` and `upper` are the Tobit's. Set `models` to [tobit].")
        if self.infrequent and self.selected:
            raise HearthstatError("`selected` is ordinary sample selection. Remove `infrequent`.")
        if self.covariance == "classical" and self.cluster:
            raise HearthstatError(
                "errors clustered by `cluster` or `id` are robust. Remove `covariance`."
            )
        if (self.expenditure or self.price) and (self.selected or self.models == ["probit"]):
            raise HearthstatError(
                "elasticities need a model of a budget share. Remove `expenditure` and `price`."
            )


METHOD = Method(
    "infrequent_purchase",
    PurchaseStudy,
    "selection",
    derived={"marginal_effects": ["term"], "elasticities": ["elasticity"]},
)
