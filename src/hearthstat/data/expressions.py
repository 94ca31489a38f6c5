"""The formulas of `derive` and `keep`: arithmetic, comparisons and a few functions on columns.

They are interpreted, never executed, so a config cannot run code. Truth values are 1 and 0, and
a comparison with a missing value is missing.
"""

import ast
import operator
import re
from collections.abc import Callable, Sequence
from functools import reduce
from typing import Any

import numpy as np
import pandas as pd

from hearthstat.data.codes import (
    EXACT,
    as_text,
    in_one_type,
    is_long,
    stored_exactly,
    whole_numbers,
)
from hearthstat.data.columns import as_numbers
from hearthstat.data.periods import survey_periods
from hearthstat.errors import HearthstatError, require_known

ARITHMETIC = {
    ast.Add: np.add,
    ast.Sub: np.subtract,
    ast.Mult: np.multiply,
    ast.Div: np.divide,
    ast.FloorDiv: np.floor_divide,
    ast.Mod: np.mod,
    ast.Pow: np.power,
}
# On identifiers too long for a float, these are done in whole numbers.
WHOLE_ARITHMETIC: dict[type, Callable[..., Any]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.FloorDiv: operator.floordiv,
    ast.Mod: operator.mod,
}
COMPARISONS = {
    ast.Eq: operator.eq,
    ast.NotEq: operator.ne,
    ast.Lt: operator.lt,
    ast.LtE: operator.le,
    ast.Gt: operator.gt,
    ast.GtE: operator.ge,
}
NUMERIC: dict[str, Callable[..., Any]] = {
    "log": np.log,
    "exp": np.exp,
    "sqrt": np.sqrt,
    "abs": np.abs,
    "floor": np.floor,
    "min": np.minimum,
    "max": np.maximum,
}
ARGUMENTS = dict.fromkeys(NUMERIC, (1,)) | {
    "min": (2,),
    "max": (2,),
    "missing": (1,),
    "year": (1,),
    "quarter": (1,),
    "month": (1,),
    "substr": (3,),
    "where": (2, 3),
}
# Rewritten before parsing, so that they bind as a Stata or R user expects.
SPELLINGS = {"&": " and ", "|": " or ", "^": "**", "!": " not ", "~": " not ", "\n": " "}
TOKEN = re.compile(r"""("[^"]*"|'[^']*'|!=)|`([^`]+)`|([&|^!~\n])""")
LONGEST = 5000


class Formula:
    """A parsed formula. `columns` lists the columns it reads; odd names go in `backticks`."""

    def __init__(self, text: str) -> None:
        self.text, self.columns = text, list[str]()
        self._quoted: dict[str, str] = {}
        try:
            if len(text) > LONGEST:
                raise RecursionError
            self._tree = ast.parse(TOKEN.sub(self._respell, text).strip(), mode="eval").body
            self._check(self._tree)
        except (SyntaxError, UnicodeError):
            raise HearthstatError(
                f"cannot read the formula {text!r}. Check its brackets and quotes, test equality "
                "with ==, and put a column name that has spaces in `backticks`."
            ) from None
        except (RecursionError, MemoryError):
            raise HearthstatError("the formula is too long. Derive it in several steps.") from None

    def _respell(self, match: re.Match[str]) -> str:
        if match[2]:
            self._quoted[name := f"_quoted_{len(self._quoted)}_"] = match[2]
            return name
        return match[1] or SPELLINGS[match[3]]

    def _check(self, node: ast.expr) -> None:
        children: list[ast.expr]
        match node:
            case ast.Name(id=name):
                self.columns.append(self._quoted.get(name, name))
                return
            case ast.Constant(value=int() | float() | str()):
                return
            case ast.BinOp(op=op) if type(op) in ARITHMETIC:
                children = [node.left, node.right]
            case ast.UnaryOp():
                children = [node.operand]
            case ast.BoolOp():
                children = node.values
            case ast.Compare(
                ops=[ast.In() | ast.NotIn()], comparators=[ast.List(elts=[_, *_]) as options]
            ):
                children = [node.left, *options.elts]
            case ast.Compare() if all(type(op) in COMPARISONS for op in node.ops):
                children = [node.left, *node.comparators]
            case ast.Call(func=ast.Name(id=name), keywords=[]):
                require_known([name], ARGUMENTS, "function")
                if len(node.args) not in ARGUMENTS[name]:
                    counts = " or ".join(map(str, ARGUMENTS[name]))
                    raise HearthstatError(f"{name}() takes {counts} argument(s) in {self.text!r}.")
                children = node.args
            case _:
                raise HearthstatError(
                    f"{ast.unparse(node)!r} is not allowed in a formula. Use arithmetic, "
                    f"comparisons, and, or, not, in [...] and {', '.join(ARGUMENTS)}."
                )
        for child in children:
            self._check(child)

    def evaluate(self, frame: pd.DataFrame) -> tuple[pd.Series, int]:
        """The values, and how many are missing because they are undefined (a log of zero, say)."""
        require_known(self.columns, frame.columns, "column")
        with np.errstate(all="ignore"):
            values, undefined = _Evaluation(frame, self._quoted).of(self._tree)
        return values, int((undefined & values.isna()).sum())


def _truth(values: pd.Series) -> pd.Series:
    """Nullable booleans, whose `&` and `|` know that false and missing is false."""
    numbers = as_numbers(values)
    return pd.Series(pd.arrays.BooleanArray(numbers != 0, np.isnan(numbers)), values.index)


def _is_text(values: pd.Series) -> bool:
    return not pd.api.types.is_numeric_dtype(values)


def _exactly(
    operation: Callable[..., Any], parts: Sequence[pd.Series], floats: list[np.ndarray]
) -> pd.Series | None:
    """`operation` in Python's integers, if `parts` are whole and one of `floats` lost digits."""
    if not any(np.isfinite(own[(own >= EXACT) | (own <= -EXACT)]).any() for own in floats):
        return None
    left, right = map(whole_numbers, parts)
    if left is None or right is None:
        return None
    given = left.notna() & right.notna() & np.isfinite(floats[-1])
    return operation(left[given], right[given]).astype(object).reindex(left.index)


def _compare(test: Callable[..., Any], left: pd.Series, right: pd.Series) -> pd.Series:
    if _is_text(left) and _is_text(right):
        outcome = test(left.astype("str"), right.astype("str"))
    else:
        numbers = [as_numbers(left), as_numbers(right)]
        outcome = test(*numbers)
        if (exact := _exactly(test, [left, right], numbers)) is not None:
            outcome = exact.fillna(False).astype(bool)
    return pd.Series(outcome, left.index, dtype="boolean").mask(left.isna() | right.isna())


def _substring(values: pd.Series, *place: pd.Series) -> pd.Series:
    """From the character `start`, counted from 1, so many characters."""
    numbers = [np.unique(as_numbers(own)) for own in place]
    if any(len(own) > 1 or not ((own >= 1) & (own % 1 == 0)).all() for own in numbers):
        raise HearthstatError("substr() takes a column and two whole numbers: substr(code, 1, 2).")
    start, length = (int(own.max(initial=1)) for own in numbers)
    text = as_text(values).str.slice(start - 1, start - 1 + length)
    return text.mask(text == "")


class _Evaluation:
    def __init__(self, frame: pd.DataFrame, quoted: dict[str, str]) -> None:
        self.frame, self.quoted = frame, quoted

    def of(self, node: ast.expr) -> tuple[pd.Series, np.ndarray]:
        """A node's values, and the rows in which a step that they rest on was undefined."""
        index, clear = self.frame.index, np.zeros(len(self.frame), dtype=bool)
        if isinstance(node, ast.Name):
            return self.frame[self.quoted.get(node.id, node.id)], clear
        if isinstance(node, ast.Constant):
            long = isinstance(node.value, int) and EXACT <= node.value < 2**63
            value = node.value if long or isinstance(node.value, str) else np.float64(node.value)  # type: ignore[arg-type]
            return pd.Series(value, index, name=ast.unparse(node)), clear
        parts, flags = zip(*map(self.of, _operands(node)), strict=True)
        undefined = np.any(flags, axis=0)
        match node:
            case ast.Call(func=ast.Name(id="where")):
                chosen = _truth(parts[0])
                yes, no = (side.fillna(False).to_numpy(bool) for side in (chosen, ~chosen))
                if any(map(is_long, parts[1:])):
                    parts = (
                        parts[0],
                        *in_one_type(dict(zip("ab", parts[1:], strict=False))).values(),
                    )
                values = parts[1].where(yes, parts[2].where(no) if len(parts) > 2 else np.nan)
                return values, flags[0] | (flags[1] & yes) | (flags[-1] & no & (len(parts) > 2))
            case ast.Call(func=ast.Name(id="substr")):
                return _substring(*parts).rename(ast.unparse(node)), undefined
            case ast.Call(func=ast.Name(id="missing")):
                outcome = parts[0].isna()
            case ast.Call(func=ast.Name(id="year")):
                outcome = survey_periods(parts[0].to_frame(), parts[0].name, frequency="year")
            case ast.Call(func=ast.Name(id="quarter" | "month" as season)):
                periods = survey_periods(parts[0].to_frame(), parts[0].name, frequency=season)
                outcome = getattr(periods.dt, season).where(periods.notna())
            case ast.UnaryOp(op=ast.Not()):
                outcome = ~_truth(parts[0])
            case ast.BoolOp(op=op):
                join = operator.and_ if isinstance(op, ast.And) else operator.or_
                outcome = reduce(join, map(_truth, parts))
            case ast.Compare(ops=[ast.In() | ast.NotIn() as op]):
                found = reduce(
                    operator.or_, (_compare(operator.eq, parts[0], p) for p in parts[1:])
                )
                outcome = found if isinstance(op, ast.In) else ~found
            case ast.Compare(ops=ops):
                tests = [COMPARISONS[type(op)] for op in ops]
                outcome = reduce(operator.and_, map(_compare, tests, parts, parts[1:]))
            case _:
                numbers = [as_numbers(part) for part in parts]
                result = _numeric_function(node)(*numbers)
                unknown = np.any([np.isnan(part) for part in numbers], axis=0)
                undefined |= ~np.isfinite(result) & ~unknown
                outcome = pd.Series(np.where(np.isfinite(result) & ~unknown, result, np.nan), index)
                whole = WHOLE_ARITHMETIC.get(type(getattr(node, "op", None)))
                exact = _exactly(whole, parts, [*numbers, result]) if whole else None
                if exact is not None and exact.dropna().abs().lt(2**63).all():
                    return stored_exactly(exact).rename(ast.unparse(node)), undefined
        return outcome.astype(float).rename(ast.unparse(node)), undefined


def _operands(node: ast.expr) -> list[ast.expr]:
    if isinstance(node, ast.Call):
        return node.args
    children = [child for child in ast.iter_child_nodes(node) if isinstance(child, ast.expr)]
    return [part for child in children for part in getattr(child, "elts", [child])]


def _numeric_function(node: ast.expr) -> Callable[..., Any]:
    match node:
        case ast.Call(func=ast.Name(id=name)):
            return NUMERIC[name]
        case ast.BinOp(op=op):
            return ARITHMETIC[type(op)]
        case ast.UnaryOp(op=ast.USub()):
            return np.negative
    return np.positive
