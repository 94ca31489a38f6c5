"""The keys of a `partial_insurance` study."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Annotated, Any, ClassVar, Literal

from hearthstat.config.project import Config
from hearthstat.data.cohorts import check_bands
from hearthstat.methods.study import Method, RegressionStudy
from hearthstat.options import Column, Key, Regressors

Ranges = Annotated[Sequence[Sequence[int | str]], Key(minItems=1)]


@dataclass(frozen=True, kw_only=True)
class InsuranceStudy(RegressionStudy):
    income: Column
    consumption: Column | None = None
    controls: Regressors = ()
    growth: bool = False
    residuals: bool = False
    time_aggregated: bool = False
    moving_average: bool = True
    measurement_error: bool = True
    varying: bool = True
    tied: Mapping[str, Ranges] | None = None
    periods: Ranges = ()
    by: Column | None = None
    weighting: Literal["diagonal", "equal"] = "diagonal"
    nonnegative: bool = False
    min_cell_size: Annotated[int, Key(minimum=2)] = 10
    birth_year: Column | None = None
    bands: Annotated[Any, Key("bands")] = None
    cluster: Column | None = None
    printed: Mapping[str, float] = field(default_factory=dict)
    needs: ClassVar = {"birth_year": ["bands", "consumption"], "bands": ["birth_year"]}

    def check(self, config: Config) -> None:
        self.require_panel(config, "time", *["id"] * (self.birth_year is None))
        if self.bands:
            check_bands(self.bands)


METHOD = Method("partial_insurance", InsuranceStudy, "earnings", memory=(500, 10))
