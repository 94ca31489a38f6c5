"""Which series load on which factor, and whether that identifies the model."""

from collections.abc import Mapping, Sequence

import numpy as np

from hearthstat.errors import HearthstatError, require_known


def loading_pattern(
    variables: Sequence[str], factors: int, exclude: Mapping[str, Sequence[int]] | None
) -> np.ndarray:
    """`pattern[i, f]` is true where the series of `variables[i]` loads on factor f + 1.

    Rotations of the factors are ruled out when, in some order, each factor is absent from a
    series that is free of all later factors but loads on the one before (Geweke and Singleton).
    """
    if factors >= len(variables):
        raise HearthstatError(
            f"the model is not identified: {factors} factors need at least {factors + 1} series, "
            f"and there are {len(variables)}. Lower `factors` or add series."
        )
    require_known(exclude or {}, variables, "variable")
    pattern = np.ones((len(variables), factors), dtype=bool)
    for variable, numbers in (exclude or {}).items():
        if any(number not in range(1, factors + 1) for number in numbers):
            raise HearthstatError(
                f"`exclude` for '{variable}' must list factor numbers from 1 to {factors}."
            )
        pattern[np.ix_(np.equal(variables, variable), np.array(numbers, int) - 1)] = False
    remaining = np.ones(factors, dtype=bool)
    while remaining.any():
        alone = pattern[(pattern & remaining).sum(axis=1) == 1].any(axis=0) & remaining
        if not alone.any():
            raise HearthstatError(
                "the model is not identified: `exclude` must tell the factors apart. Some variable "
                "must load on factor 1 alone, another on no factor after 2, and so on, as in "
                f"`exclude: {{{variables[0]}: {list(range(2, factors + 1))}}}`."
            )
        remaining &= ~alone
    return pattern


def check_static_model(pattern: np.ndarray) -> None:
    """With no dynamics, the covariance matrix is all there is to fit (Ledermann's bound)."""
    series = len(pattern)
    if pattern.sum() + series > series * (series + 1) // 2:
        raise HearthstatError(
            f"the model is not identified: with no dynamics, {series} series have too few "
            f"covariances for {pattern.shape[1]} factors. Raise `factor_order` or add series."
        )


def sign_anchors(
    variables: Sequence[str], pattern: np.ndarray, positive: Sequence[str] | None
) -> np.ndarray:
    """`anchors[i, f]` is true for the series whose loadings on factor f must sum above zero."""
    if positive is None:
        positive = [variables[first] for first in pattern.argmax(axis=0)]
    if len(positive) != pattern.shape[1]:
        raise HearthstatError(
            f"`positive` must name one variable a factor, {pattern.shape[1]} in all."
        )
    require_known(positive, variables, "variable")
    anchors = np.equal.outer(np.array(variables, object), np.array(positive, object)) & pattern
    if not (has_anchor := anchors.any(axis=0)).all():
        factor = int(has_anchor.argmin())
        raise HearthstatError(
            f"`positive` names '{positive[factor]}' for factor {factor + 1}, from which it is "
            "excluded. Name a variable that loads on it."
        )
    return anchors


def fix_signs(loadings: np.ndarray, anchors: np.ndarray) -> None:
    """Flip, in place, each factor whose anchors' `loadings` sum below zero."""
    loadings[:, (loadings.sum(axis=2) * anchors).sum(axis=0) < 0] *= -1
