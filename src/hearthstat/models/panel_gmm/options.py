"""The options of difference GMM that can be checked without data."""

from collections.abc import Mapping, Sequence

from hearthstat.errors import HearthstatError, require_count

LagRanges = Mapping[str, Sequence[int | None]]


def check_steps(steps: object) -> None:
    if isinstance(steps, bool) or steps not in (1, 2):
        raise HearthstatError(f"`steps` must be 1 or 2, not {steps!r}.")


def check_lag_ranges(ranges: LagRanges) -> None:
    example = "such as (2, 4), or (2, None) for every lag from 2; in YAML, [2, null]."
    if not isinstance(ranges, Mapping):
        raise HearthstatError(f"`gmm_instruments` must give each column its lags, {example}")
    for name, lags in ranges.items():
        if not isinstance(lags, tuple | list) or len(lags) != 2:
            raise HearthstatError(f"`gmm_instruments.{name}` needs a first and last lag, {example}")
        require_count(f"gmm_instruments.{name}: first lag", lags[0], 0)
        if lags[1] is not None:
            require_count(f"gmm_instruments.{name}: last lag", lags[1], lags[0] or 0)
