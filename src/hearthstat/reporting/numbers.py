"""Numbers as table cells."""

import math

import pandas as pd

ABSENT = "–"


def number(value: float, decimals: int = 3) -> str:
    if pd.isna(value):
        return ABSENT
    text = f"{round(value, decimals) + 0.0:,.{decimals}f}" if abs(value) < 1e9 else f"{value:.2e}"
    return text.replace("-", "−")


def decimals_for(values: pd.Series, digits: int = 3) -> int:
    """Decimals that give a typical one of `values` `digits` significant figures."""
    sizes = values.abs()
    typical = sizes[sizes > 0].median()
    return digits if pd.isna(typical) else max(0, digits - 1 - math.floor(math.log10(typical)))


def with_error(estimate: float, error: float, decimals: int = 3) -> str:
    if pd.isna(estimate):
        return ABSENT
    return f"{number(estimate, decimals)} ({'n/a' if pd.isna(error) else number(error, decimals)})"


def p_value(value: float) -> str:
    return "<0.001" if value < 0.001 else number(value)


def counted(count: int, noun: str, plural: str | None = None) -> str:
    return f"{count:,} {noun if count == 1 else plural or noun + 's'}"
