"""The keys of a `describe` study."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Annotated

from hearthstat.config.project import Config
from hearthstat.errors import HearthstatError, located
from hearthstat.methods.study import Method, RegressionStudy
from hearthstat.models.distribution.statistics import SCALES, statistic
from hearthstat.options import NOT_EMPTY, Column, Key, Names, Positive


@dataclass(frozen=True, kw_only=True)
class DescribeStudy(RegressionStudy):
    variables: Names = ()
    statistics: Annotated[Sequence[str], NOT_EMPTY] = ("mean",)
    shares: Names = ()
    by: Column | None = None
    persons: Column | None = None
    scale: str | None = None
    size: Column | None = None
    children: Column | None = None
    poverty_line: Annotated[float, Key(exclusiveMinimum=0, maximum=1)] = 0.6
    bandwidth: Positive | None = None

    def columns(self) -> dict[str, list[str]]:
        own = {"scale": [self.scale]} if self.scale and self.scale not in SCALES else {}
        return super().columns() | own

    def check(self, config: Config) -> None:
        if not (self.variables or self.shares):
            raise HearthstatError("there is nothing to describe. List `variables` or `shares`.")
        with located("statistics"):
            for name in self.statistics:
                statistic(name)


METHOD = Method("describe", DescribeStudy, "earnings", memory=(500, 10), refits="never")
