"""Checked access to the columns of a user's table."""

import numpy as np
import pandas as pd

from hearthstat.errors import HearthstatError, require_known
from hearthstat.notices import Notice, caution

MOST_CODES = 50  # text with more numbers in it than this may be amounts that were read wrongly


def as_numbers(values: pd.Series) -> np.ndarray:
    """Floats with NaN for missing values. Text and infinite values are refused."""
    if values.dtype.kind in "Mm" or isinstance(values.dtype, pd.PeriodDtype):
        raise HearthstatError(
            f"column '{values.name}' holds dates where numbers are needed. Take their year(), "
            "quarter() or month()."
        )
    if not pd.api.types.is_numeric_dtype(values):
        converted = pd.to_numeric(values.astype(object), errors="coerce")
        if (text := values.notna() & converted.isna()).any():
            raise HearthstatError(
                f"column '{values.name}' holds text such as {values[text].iloc[0]!r} where "
                "numbers are needed. List it under `missing` if it is a missing code, or set "
                "`decimal` or `thousands` if it is a number."
            )
        values = converted
    numbers = values.to_numpy(float, na_value=np.nan)
    if (infinite := np.isinf(numbers)).any():
        raise HearthstatError(
            f"column '{values.name}' has {infinite.sum()} infinite values, perhaps logs of zero. "
            "Make them missing or drop their rows."
        )
    return numbers


def column_of(frame: pd.DataFrame, name: str) -> pd.Series:
    require_known([name], frame.columns, "column")
    if isinstance(values := frame[name], pd.DataFrame):
        raise HearthstatError(f"two columns are named '{name}'. Rename one.")
    return values


def numeric_column(frame: pd.DataFrame, name: str) -> np.ndarray:
    return as_numbers(column_of(frame, name))


def as_category(values: pd.Series) -> pd.Series:
    """Codes as categories, with no ".0" from being stored as floats."""
    whole = values.dtype.kind == "f" and (values.dropna() % 1 == 0).all()
    return (values.astype("Int64") if whole else values).astype("category")


def as_regressor(values: pd.Series) -> tuple[pd.Series, list[Notice]]:
    """Numbers or categories. Text is categories, unless it holds what can only be amounts."""
    if pd.api.types.is_numeric_dtype(values) or isinstance(values.dtype, pd.CategoricalDtype):
        return values, []
    if isinstance(values.dtype, pd.PeriodDtype | pd.IntervalDtype):
        return values.astype("category"), []
    if pd.api.types.infer_dtype(values) == "string":
        texts = pd.Series(values.dropna().unique(), dtype="str")
        numbers = texts[texts.str.fullmatch(r"\s*[-+]?[\d.,]*\d([eE][-+]?\d+)?\s*")]
        if numbers.empty or numbers.str.match(r"0\d").any():
            return values.astype("category"), []
        many = max(MOST_CODES, values.count() / 3) if numbers.str.isdigit().all() else MOST_CODES
        if len(numbers) <= (many if len(numbers) == len(texts) else MOST_CODES):
            problem = f"{{terms}} holds numbers as text, and enters as {len(texts)} categories."
            remedy = "If it is an amount, make it numeric. If they are codes, make it categorical."
            return values.astype("category"), [
                caution("text_codes", problem, remedy, [values.name])
            ]
    return pd.Series(as_numbers(values), values.index, name=values.name), []


def row_hashes(table: pd.DataFrame) -> np.ndarray:
    return np.asarray(pd.util.hash_pandas_object(table, index=False))


def weight_column(frame: pd.DataFrame, name: str | None) -> np.ndarray:
    if name is None:
        return np.ones(len(frame))
    weights = numeric_column(frame, name)
    if (weights < 0).any():
        raise HearthstatError(
            f"weight column '{name}' has {(weights < 0).sum()} negative values. "
            "List their code under `missing`, or drop them with `keep`."
        )
    return weights


def one_a_household(values: np.ndarray, home: np.ndarray, names: pd.Index, what: str) -> np.ndarray:
    """The value that a household's rows repeat, or that one holds while the rest are missing."""
    shared = np.full(len(names), np.nan)
    given = ~np.isnan(values)
    shared[home[given]] = values[given]
    if (differs := given & (values != shared[home])).any():
        raise HearthstatError(
            f"column '{what}' differs within household {names[home[differs][0]]}. It describes "
            "the household: give all its members the same value."
        )
    return shared
