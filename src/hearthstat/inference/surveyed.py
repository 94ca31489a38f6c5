"""What gives an estimator replicate weights and imputations: it is run again for each."""

import inspect
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from functools import wraps
from typing import Any, ParamSpec, TypeVar

import numpy as np
import pandas as pd

from hearthstat.data.design import Design, implicates
from hearthstat.data.spread import Replicates, read_replicates
from hearthstat.errors import HearthstatError, located
from hearthstat.inference.pooling import DRAW_COLUMNS, draws_of, pooled, with_replicates

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")
Estimator = Callable[[pd.DataFrame, Design], Any]
# A row that a replicate leaves out keeps a trace of its weight, so that every replicate has the
# same rows, and so the same lags, categories and knots.
TRACE = 1e-10


def complete(design: Design) -> Design:
    """The design of one imputation."""
    return replace(design, implicate=None)


def replicate_draws(
    estimate: Estimator,
    data: pd.DataFrame,
    design: Design,
    replicates: Replicates,
    numbers: Iterable[int],
) -> pd.DataFrame:
    """The estimates under the replicate weights `numbers`. One that fails has no rows."""
    plain = Design(
        weight=design.weight, strata=design.strata, cluster=design.cluster, lonely="adjust"
    )
    full, draws = data[design.weight].astype(float), [pd.DataFrame(columns=DRAW_COLUMNS)]
    data = data.drop(columns=list(design.replicate_weights))
    for number in numbers:
        data[design.weight] = np.maximum(replicates.weights[:, number], TRACE * full)
        try:
            draws.append(draws_of(estimate(data, plain), number))
        except HearthstatError:
            continue
    return pd.concat(draws[1:] or draws, ignore_index=True)


def surveyed(
    pinned: Callable[[Any], Mapping[str, Any]] = lambda _: {},
    smooth: bool = True,
    refit: bool = True,
) -> Callable[[Callable[Arguments, Result]], Callable[Arguments, Result]]:
    """For an estimator with the keyword `design`, whose table is its one DataFrame argument.

    `pinned` gives, from a first fit, the keywords whose defaults would move with the weights.
    Without `refit`, the estimator deals with replicate weights itself.
    """

    def decorate(function: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
        signature = inspect.signature(function)
        table = next(k for k, own in signature.parameters.items() if own.annotation is pd.DataFrame)

        @wraps(function)
        def call(*args: Any, **kwargs: Any) -> Any:
            design = kwargs.get("design")
            again = design is not None and refit and design._refits(smooth)
            if design is None or not (design.implicate or again):
                return function(*args, **kwargs)
            bound, fits = signature.bind(*args, **kwargs), list[Any]()
            data = bound.arguments[table]

            def estimate(rows: pd.DataFrame, own: Design) -> Any:
                bound.arguments.update({table: rows, "design": own})
                return function(*bound.args, **bound.kwargs)

            for label, rows in (
                implicates(data, design) if design.implicate else {"": data}
            ).items():
                with located(f"implicate {label}" if label else ""):
                    fit = estimate(rows, complete(design))
                    bound.arguments.update(pinned(fit))
                    if again and not fit._refitted:
                        own = read_replicates(rows, design)
                        draws = replicate_draws(estimate, rows, design, own, range(len(own.scales)))
                        fit = with_replicates(fit, draws, own)
                fits.append(fit)
            return replace(pooled(fits), _errors=str(design)) if design.implicate else fits[0]

        return call

    return decorate


def over_imputations(method: Callable[..., Result]) -> Callable[..., Result]:
    """For a fit's method that derives estimates: each imputation's are made, and then pooled."""

    @wraps(method)
    def call(fit: Any, *args: Any, **kwargs: Any) -> Any:
        if not fit._imputations:
            return method(fit, *args, **kwargs)

        def own(value: Any, number: int) -> Any:
            parts = getattr(value, "_imputations", None) if hasattr(value, "params") else None
            return parts[number] if isinstance(parts, tuple) and parts else value

        return pooled(
            [
                method(
                    part, *(own(a, n) for a in args), **{k: own(v, n) for k, v in kwargs.items()}
                )
                for n, part in enumerate(fit._imputations)
            ]
        )

    return call
