"""The keys of a `dynamic_index` study."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Annotated, Literal

from hearthstat.config.project import Config
from hearthstat.errors import HearthstatError
from hearthstat.methods.series.study import SeriesStudy
from hearthstat.methods.study import Method
from hearthstat.models.timeseries.factor.identification import (
    check_static_model,
    loading_pattern,
    sign_anchors,
)
from hearthstat.options import NOT_EMPTY, Count, Key, Lag, Names

LENGTHS = ("factor_order", "loading_lags", "noise_order")


@dataclass(frozen=True, kw_only=True)
class IndexStudy(SeriesStudy):
    variables: Annotated[Names, NOT_EMPTY]
    common: Names = ()
    difference: Names = ()
    factors: Annotated[Count, Key(maximum=20)] = 1
    factor_order: Lag = 2
    loading_lags: Lag = 0
    noise_order: Lag = 0
    exclude: Mapping[str, Annotated[Sequence[int], Key(minItems=1)]] = field(default_factory=dict)
    positive: Sequence[str] | None = None
    horizon: Annotated[Count, Key(maximum=200)] = 40
    sampling_error: Literal["corrected", "uncorrected"] | None = None
    draws_changes = True

    @property
    def corrected(self) -> bool:
        return bool(self.cohorts) and self.sampling_error != "uncorrected"

    def modelled(self) -> tuple[list[str], list[str]]:
        return list(self.variables), list(self.common)

    def check(self, config: Config) -> None:
        super().check(config)
        if self.sampling_error == "corrected" and not self.cohorts:
            raise HearthstatError("`sampling_error` is known only for cohort means. Add `cohorts`.")
        variables = [variable for variable, _ in self.planned()]
        crossed = "by" in (self.cohorts or {})
        if crossed:  # Only the data know how many groups there are; the fit checks the count.
            variables += list(self.variables) * self.factors
        pattern = loading_pattern(variables, self.factors, self.exclude)
        sign_anchors(variables, pattern, self.positive)
        if not crossed and not any(self.pick(*LENGTHS).values()):
            check_static_model(pattern)


METHOD = Method(
    "dynamic_index",
    IndexStudy,
    "fit",
    derived={"impulse_responses": ["series", "factor", "horizon"]},
    refits="never",
)
