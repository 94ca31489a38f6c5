"""The specification of a Frisch system, and what can be checked without data."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Annotated, Any, Literal

from hearthstat.errors import HearthstatError, located, require_count, require_known
from hearthstat.models.demand.frisch.births import check_source
from hearthstat.models.panel_gmm.options import LagRanges, check_lag_ranges
from hearthstat.options import NOT_EMPTY, Column, Key, Lag, Names, Regressors, Spec

OWN_PRICE, INTEREST = "own_price", "interest"
CENSORING = {"p_tobit": "p-Tobit", "double_hurdle": "double hurdle"}


@dataclass(frozen=True, kw_only=True)
class FrischSpec(Spec):
    """The fields are the keywords of `frisch`, and keys of a `frisch` study."""

    goods: Annotated[Names, NOT_EMPTY]
    births: Annotated[Mapping[str, Any], Key("births")]
    leads: Lag = 2
    lags: Lag = 3
    prices: Annotated[Mapping[str, str], Key("column_by_good")] = field(default_factory=dict)
    cross_prices: bool = True
    interest_rate: Column | None = None
    logs: bool = False
    controls: Regressors = ()
    seasons: bool = False
    time_effects: bool = False
    endogenous: Regressors = ()
    instruments: Regressors = ()
    level_instruments: Regressors = ()
    gmm_instruments: LagRanges = field(default_factory=dict)
    collapse: bool = False
    interactions: Mapping[str, str | Sequence[int]] = field(default_factory=dict)
    censored: Mapping[str, Literal["p_tobit", "double_hurdle"]] = field(default_factory=dict)
    participation: Regressors = ()
    correlated_effects: Literal["chamberlain", "mundlak"] = "chamberlain"
    steps: Literal[1, 2] = 2
    cluster: Column | None = None

    def __post_init__(self) -> None:
        if not self.goods:
            raise HearthstatError("`goods` must name at least one column.")
        require_count("leads", self.leads, 0)
        require_count("lags", self.lags, 0)
        check_source(self.births)
        check_lag_ranges(self.gmm_instruments)
        if self.prices and (bare := [good for good in self.goods if good not in self.prices]):
            raise HearthstatError(f"`prices` has no column for '{bare[0]}'. Give each good one.")
        self._check_instruments()
        self._check_censoring()
        with located("interactions"):
            self._check_interactions()

    @property
    def offsets(self) -> range:
        return range(-self.leads, self.lags + 1)

    @property
    def shifters(self) -> list[str]:
        """The controls, then the endogenous columns that are neither prices nor the rate."""
        known = [*self.prices.values(), self.interest_rate, *self.controls]
        return [*self.controls, *(name for name in self.endogenous if name not in known)]

    def interacted(self, variable: str) -> Sequence[int]:
        chosen = self.interactions[variable]
        return self.offsets if isinstance(chosen, str) else sorted(set(chosen))

    def measured_from(self, offset: int | None) -> int:
        """The period from which an event path is measured: by default, just before any step."""
        if offset is not None and offset not in range(-self.leads - 1, self.lags + 1):
            raise HearthstatError(f"`reference` must be from {-self.leads - 1} to {self.lags}.")
        return -self.leads - 1 if offset is None else offset

    def _check_instruments(self) -> None:
        outside = [*self.instruments, *self.level_instruments]
        if self.endogenous and not (outside or self.gmm_instruments):
            raise HearthstatError(
                "`endogenous` columns need `instruments`, `level_instruments` or `gmm_instruments`."
            )
        if both := [name for name in self.endogenous if name in outside]:
            raise HearthstatError(
                f"'{both[0]}' is endogenous, so it cannot instrument itself. To use its lags, "
                "list it under `gmm_instruments`."
            )
        if self.time_effects and self.seasons:
            raise HearthstatError("`time_effects` include the seasons. Leave `seasons` out.")

    def _check_censoring(self) -> None:
        with located("censored"):
            require_known(self.censored, self.goods, "good")
            require_known(self.censored.values(), CENSORING, "model")
        if self.censored and self.logs:
            raise HearthstatError("`censored` goods have zeros, so they cannot be in `logs`.")

    def _check_interactions(self) -> None:
        known = self.shifters + [OWN_PRICE] * bool(self.prices)
        require_known(self.interactions, known + [INTEREST] * bool(self.interest_rate), "regressor")
        for variable, chosen in self.interactions.items():
            listed = isinstance(chosen, Sequence) and len(chosen) > 0
            if not (listed and (chosen == "all" or all(k in self.offsets for k in chosen))):
                raise HearthstatError(
                    f"'{variable}' needs `all`, or a list of periods from {-self.leads} to "
                    f"{self.lags}, not {chosen!r}."
                )
