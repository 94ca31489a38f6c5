"""The keys of an `earnings_process` study."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Annotated, Any, ClassVar

from hearthstat.config.project import Config
from hearthstat.data.cohorts import check_bands
from hearthstat.errors import HearthstatError
from hearthstat.methods.study import Method, RegressionStudy
from hearthstat.models.earnings.models import MODELS, Loadings, Weighting
from hearthstat.options import NOT_EMPTY, Column, Count, Key, Regressors, Section, pick

FIRST_STAGE = "first stage"


def fit_name(model: str, sample: str) -> str:
    """The `model` column of estimates.csv."""
    return f"{model}: {sample}" if sample else model


@dataclass(frozen=True, kw_only=True)
class EarningsStudy(RegressionStudy):
    earnings: Column
    age: Column | None = None
    models: Annotated[Sequence[Annotated[str, Key(enum=list(MODELS))]], NOT_EMPTY] = (
        "permanent_transitory",
        "ar1",
    )
    weighting: Weighting = "equal"
    split: Column | None = None
    by: Column | None = None
    first_stage_by: Column | None = None
    controls: Regressors = ()
    cluster: Column | None = None
    age_degree: Annotated[int, Key(minimum=0, maximum=6)] = 2
    bands: Annotated[Any, Key("bands_or_width")] = None
    entry_age: Annotated[int, Key(minimum=0, maximum=100)] | None = None
    min_waves: Count = 1
    min_cell_size: Count = 10
    differences: bool = False
    loadings: Loadings = ()
    nonnegative: bool = False
    growth: bool = False
    residuals: bool = False
    needs: ClassVar = {"entry_age": ["age"], "bands": ["age"], "age_degree": ["age"]}

    @property
    def strata(self) -> list[str]:
        return list(self.pick("split", "by", "first_stage_by").values())

    def check(self, config: Config) -> None:
        self.require_panel(config, "id", "time")
        if pick(config.datasets[self.data], ["quarter", "month"]):
            raise HearthstatError(
                f"an earnings process is yearly. Remove `quarter` or `month` from "
                f"datasets.{self.data}, and keep one row a person and year."
            )
        if isinstance(self.bands, list):
            check_bands(self.bands)
        if len(set(self.strata)) < len(self.strata):
            raise HearthstatError("`split`, `by` and `first_stage_by` must name different columns.")

    def pinned(self, facts: Section) -> Section:
        return pick(facts, ["entry_age"]) if self.age else {}


METHOD = Method("earnings_process", EarningsStudy, "earnings", memory=(500, 10))
