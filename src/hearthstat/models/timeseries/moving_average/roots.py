"""Roots of a matrix moving-average polynomial, and its invertible counterpart."""

import numpy as np
from scipy.linalg import rq

OUTSIDE = 1 + 1e-6  # an inverse root beyond this is not invertible


def inverse_roots(coefficients: np.ndarray) -> np.ndarray:
    """The reciprocals of the roots of det Σ_j α_j z^j, for α of shape (lags + 1, n, n)."""
    lags, size = len(coefficients) - 1, coefficients.shape[1]
    if not lags:
        return np.zeros(1)
    companion = np.eye(lags * size, k=-size, dtype=coefficients.dtype)
    companion[:size] = -np.hstack(list(np.linalg.solve(coefficients[0], coefficients[1:])))
    return np.linalg.eigvals(companion)


def invertible_form(coefficients: np.ndarray, sd: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Coefficients and shock SDs with the same autocovariances and no root inside the unit circle.

    Lag 0 is upper triangular with a unit diagonal, before and after. Each offending root z₀ is
    rotated into one column, where the factor (z − z₀) is replaced by (1 − z̄₀ z).
    """
    responses = (coefficients * sd).astype(complex)
    for inverse in inverse_roots(coefficients):
        if abs(inverse) <= OUTSIDE:
            continue
        root = 1 / inverse
        at_root = np.polynomial.polynomial.polyval(root, responses)
        responses = responses @ np.linalg.svd(at_root)[2].conj().T
        quotient = np.zeros_like(responses[:, :, -1])
        for lag in range(len(responses) - 1, 0, -1):
            quotient[lag - 1] = responses[lag, :, -1] + root * quotient[lag]
        responses[:, :, -1] = quotient - np.conj(root) * np.roll(quotient, 1, axis=0)
    triangle, rotation = rq(responses[0])
    return (responses @ rotation.conj().T / np.diag(triangle)).real, np.abs(np.diag(triangle))
