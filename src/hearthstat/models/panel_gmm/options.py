"""The options of difference GMM that can be checked without data."""

from collections.abc import Mapping
from typing import Annotated, Any

from hearthstat.errors import HearthstatError, require_count
from hearthstat.options import Key

LagRanges = Annotated[Mapping[str, Any], Key("lag_ranges")]


def check_lag_ranges(ranges: LagRanges) -> None:
    example = "such as (2, 4), or (2, None) for every lag from 2; in YAML, [2, null]."
    for name, lags in ranges.items():
        if not isinstance(lags, tuple | list) or len(lags) != 2:
            raise HearthstatError(f"`gmm_instruments.{name}` needs a first and last lag, {example}")
        require_count(f"gmm_instruments.{name}: first lag", lags[0], 0)
        if lags[1] is not None:
            require_count(f"gmm_instruments.{name}: last lag", lags[1], lags[0] or 0)
