"""Design matrices from formulas, with an account of the rows and columns that they lose."""

import ast
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import formulaic
import numpy as np
import pandas as pd
from formulaic.errors import DataMismatchWarning, FormulaicError
from formulaic.parser.types import Factor, Term
from formulaic.utils.code import sanitize_variable_names

from hearthstat.data.columns import as_numbers
from hearthstat.errors import HearthstatError, listing, require_known
from hearthstat.inference.linear import independent_columns

MOST_TEXT_LEVELS = 50  # text with more values is taken for numbers that were read wrongly


@contextmanager
def _explained(formula: object) -> Iterator[None]:
    try:
        with warnings.catch_warnings(), np.errstate(all="ignore"):
            warnings.simplefilter("error", DataMismatchWarning)
            yield
    except DataMismatchWarning:
        raise HearthstatError(
            f"the rows hold a category of '{formula}' that the fitted sample lacks. Drop them."
        ) from None
    except (FormulaicError, SyntaxError) as error:
        reason = str(error).strip().splitlines()[0].rstrip(".")
        raise HearthstatError(
            f"cannot use the formula '{formula}': {reason}. Write it like 'y ~ x + log(z)', "
            "with backticks around odd names."
        ) from None


@dataclass(frozen=True)
class Design:
    """A matrix with named columns, and the recipe that makes the same columns for other rows."""

    names: list[str]
    matrix: np.ndarray
    spec: Any

    def on(self, frame: pd.DataFrame) -> np.ndarray:
        """The same columns for `frame`, with NaN in the rows that cannot be evaluated."""
        terms = Terms(self.spec.formula)
        matrix = np.full((len(frame), len(self.names)), np.nan)
        if (present := terms.present(frame)).any():
            with _explained(terms.formula):
                matrix[present] = self.spec.get_model_matrix(terms.inputs(frame[present]))
        return np.where(np.isfinite(matrix), matrix, np.nan)

    def columns_using(self, variable: str) -> list[int]:
        return [
            position
            for term, positions in self.spec.term_indices.items()
            if variable in Terms(formulaic.Formula([term])).columns
            for position in positions
        ]

    @property
    def categorical(self) -> set[str]:
        """The variables that enter through dummies for their values."""
        return {name for factor in self.spec.factor_contrasts for name in _variables(factor)}


def _variables(factor: Any) -> list[str]:
    if factor.eval_method.value == "lookup":
        return [factor.expr]
    if factor.eval_method.value == "literal":
        return []
    # Formulaic's own search needs the data for transforms such as poly().
    aliases: dict[str, str] = {}
    nodes = list(
        ast.walk(ast.parse(sanitize_variable_names(factor.expr, {}, aliases), mode="eval"))
    )
    called = [node.func for node in nodes if isinstance(node, ast.Call)]
    names = [node.id for node in nodes if isinstance(node, ast.Name) and node not in called]
    return [aliases.get(name, name) for name in names if name not in ("np", "contr")]


@dataclass(frozen=True)
class Terms:
    """One side of a formula."""

    formula: Any

    @classmethod
    def of(cls, column: str) -> "Terms":
        """One column, whatever its name."""
        return cls(formulaic.SimpleFormula([Term([Factor(column, eval_method="lookup")])]))

    @cached_property
    def columns(self) -> list[str]:
        """The columns of the data that it reads."""
        with _explained(self.formula):
            names = [n for term in self.formula for f in term.factors for n in _variables(f)]
        return list(dict.fromkeys(names))

    def present(self, frame: pd.DataFrame) -> np.ndarray:
        require_known(self.columns, frame.columns, "column")
        if repeated := set(frame.columns[frame.columns.duplicated()]) & set(self.columns):
            raise HearthstatError(f"two columns are named '{min(repeated)}'. Rename one.")
        known = [frame[name].notna().to_numpy() for name in self.columns]
        return np.all([np.ones(len(frame), dtype=bool), *known], axis=0)

    def inputs(self, frame: pd.DataFrame) -> pd.DataFrame:
        columns = {name: _plain(frame[name].reset_index(drop=True)) for name in self.columns}
        return pd.DataFrame(columns, index=pd.RangeIndex(len(frame)))

    def usable(self, frame: pd.DataFrame) -> np.ndarray:
        """The rows with no missing value and no undefined term, such as a log of zero."""
        usable = self.present(frame)
        computed = (f.eval_method.value == "python" for term in self.formula for f in term.factors)
        if usable.any() and any(computed):
            usable[usable] = np.isfinite(self.design(frame[usable]).matrix).all(axis=1)
        return usable

    def design(self, frame: pd.DataFrame) -> Design:
        """The design for `frame`, all of whose rows must be `usable`."""
        with _explained(self.formula):
            built = self.formula.get_model_matrix(
                self.inputs(frame), na_action="ignore", output="numpy", context={}
            )
        matrix = np.asarray(built, dtype=float).reshape(len(frame), -1)
        return Design(list(built.model_spec.column_names), matrix, built.model_spec)

    def response(self, frame: pd.DataFrame) -> np.ndarray:
        """The values of a left-hand side, NaN where they are missing or undefined."""
        values = np.full(len(frame), np.nan)
        if (present := self.present(frame)).any():
            design = self.design(frame[present])
            if design.categorical or len(design.names) != 1:
                raise HearthstatError(
                    f"the outcome '{self.formula}' must be one numeric column. Code it as "
                    "numbers, or write a test such as I(answer == 'yes')."
                )
            values[present] = design.matrix[:, 0]
        return np.where(np.isfinite(values), values, np.nan)


def _plain(values: pd.Series) -> pd.Series:
    """A column without missing values, in a type whose meaning in a formula is not in doubt."""
    if isinstance(values.dtype, pd.CategoricalDtype):
        return values.cat.remove_unused_categories()
    if isinstance(values.dtype, pd.PeriodDtype):
        return values.astype(str).astype(object)
    if pd.api.types.is_integer_dtype(values):
        return values.astype("int64")  # Squares overflow the small integers of Stata files.
    text = pd.api.types.infer_dtype(values) == "string"
    if text and values.nunique() <= MOST_TEXT_LEVELS:
        return values.astype(object)
    if text and pd.to_numeric(values, errors="coerce").isna().all():
        return values.astype(object)
    return pd.Series(as_numbers(values), name=values.name)


def _parsed(text: str) -> Any:
    if not isinstance(text, str):
        raise HearthstatError(f"a formula is text such as 'y ~ x + z', not {type(text).__name__}.")
    with _explained(text):
        return formulaic.Formula(text, _ordering="none")


def equation(text: str) -> tuple[Terms, Terms]:
    """The two sides of "y ~ x + z"."""
    parsed = _parsed(text)
    sides = [getattr(parsed, side, None) for side in ("lhs", "rhs")]
    if not all(isinstance(side, formulaic.SimpleFormula) and len(side) for side in sides):
        raise HearthstatError(f"the formula '{text}' must have the form 'y ~ x + z'.")
    return Terms(sides[0]), Terms(sides[1])


def regressors(text: str) -> Terms:
    """A right-hand side alone: "x + z" or "~ x + z". It has an intercept unless it says "0 +"."""
    parsed = _parsed(text)
    if not isinstance(parsed, formulaic.SimpleFormula) or not len(parsed):
        raise HearthstatError(f"'{text}' must list regressors alone, like 'x + z'.")
    return Terms(parsed)


def either(text: str) -> tuple[Terms | None, Terms]:
    """An equation, or regressors alone with None for the left-hand side."""
    return equation(text) if hasattr(_parsed(text), "lhs") else (None, regressors(text))


def spanning_columns(matrix: np.ndarray) -> list[int]:
    """The columns that earlier ones do not span."""
    if matrix.size and matrix[0, 0] != 0 and np.ptp(matrix[:, 0]) == 0:
        # Centred, a year and its square are not mistaken for multiples of the intercept.
        varying = np.ptp(matrix, axis=0) > 1e-12 * np.abs(matrix[0])
        centred = (matrix - matrix.mean(axis=0)) * varying
        return [0, *independent_columns(centred.T @ centred)]
    return independent_columns(matrix.T @ matrix)


def collinear_warning(names: Sequence[str], kept: Sequence[int], what: str = "terms") -> list[str]:
    dropped = [name for position, name in enumerate(names) if position not in kept]
    return [f"Dropped as collinear with earlier {what}: {listing(dropped)}."] if dropped else []
