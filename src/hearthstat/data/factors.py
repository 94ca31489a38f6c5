"""One factor of a model formula, such as `log(x)`: its columns, and its values on any rows.

Whatever a factor learns from the fitted rows (a mean, knots, levels) goes into its `state`, and is
used again for other rows.
"""

import ast
import re
from collections.abc import Callable, Mapping
from functools import cache
from numbers import Number
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from hearthstat.errors import HearthstatError, listing

State = dict[str, Any]
QUOTED = re.compile(r"""("[^"]*"|'[^']*')|`([^`]*)`""")
NAMESPACES = ("np", "contr")
FUNCTIONS = {
    "sqrt": np.sqrt,
    "floor": np.floor,
    "where": np.where,
    "exp10": lambda x: np.power(10.0, x),
    "_power": lambda base, exponent: np.float_power(base, exponent),
}
# All that a config may call, by itself or after a dot. Each works row by row, or is a statistic.
HARMLESS = (
    *("C", "I", "log", "log2", "log10", "log1p", "exp", "sqrt", "abs", "floor", "where", "isin"),
    *("minimum", "maximum", "poly", "bs", "cr", "center", "scale", "treatment"),
    *("mean", "median", "std", "quantile"),
)
PLAIN_NODES = (ast.Name, ast.Constant, ast.BinOp, ast.UnaryOp, ast.Compare, ast.List, ast.Call)
MOST_COLUMNS = 100  # of one polynomial or spline


class Parsed(NamedTuple):
    tree: ast.expr
    columns: dict[str, str]  # by their names in `tree`

    @property
    def unsafe(self) -> list[str]:
        """The parts that are more than arithmetic, comparisons and the `HARMLESS` functions."""
        nodes = [node for node in ast.walk(self.tree) if isinstance(node, ast.expr)]
        called = [node.func for node in nodes if isinstance(node, ast.Call)]
        found = [f for f in called if getattr(f, "id", getattr(f, "attr", "")) not in HARMLESS]
        found += [
            node for node in nodes if not isinstance(node, PLAIN_NODES) and node not in called
        ]
        operands = [s for n in nodes if isinstance(n, ast.BinOp) for s in (n.left, n.right)]
        found += [
            side  # Multiplying one of these could fill the memory.
            for side in operands
            if isinstance(side, ast.List) or isinstance(getattr(side, "value", 0), str | bytes)
        ]
        return list(map(ast.unparse, found))

    @property
    def is_category(self) -> bool:
        return isinstance(self.tree, ast.Call) and ast.unparse(self.tree.func) == "C"

    @property
    def bare_category(self) -> bool:
        """Whether it is C() of a column as it stands."""
        first = self.tree.args[:1] if isinstance(self.tree, ast.Call) else []
        return self.is_category and any(isinstance(node, ast.Name) for node in first)


@cache
def parsed(text: str) -> Parsed:
    quoted: dict[str, str] = {}

    def alias(match: re.Match[str]) -> str:
        return match[1] or f" {quoted.setdefault(match[2], f'_quoted_{len(quoted)}')} "

    tree = ast.parse(QUOTED.sub(alias, text).strip(), mode="eval").body
    nodes, names = list(ast.walk(tree)), {own: name for name, own in quoted.items()}
    called = [node.func for node in nodes if isinstance(node, ast.Call)]
    used = [node.id for node in nodes if isinstance(node, ast.Name) and node not in called]
    return Parsed(tree, {own: names.get(own, own) for own in used if own not in NAMESPACES})


class _Routed(ast.NodeTransformer):
    """Sends each call through `_call`, under its own text, and takes powers in floating point."""

    def visit_Call(self, node: ast.Call) -> ast.Call:
        key = ast.Constant(ast.unparse(node))
        self.generic_visit(node)
        return ast.Call(ast.Name("_call", ast.Load()), [key, node.func, *node.args], node.keywords)

    def visit_BinOp(self, node: ast.BinOp) -> ast.AST:
        if isinstance(node.op, ast.Pow) and isinstance(node.right, ast.Compare):
            raise TypeError("^ is a power. For either but not both, write !=")
        self.generic_visit(node)
        power = ast.Call(ast.Name("_power", ast.Load()), [node.left, node.right], [])
        return power if isinstance(node.op, ast.Pow) else node


def _operand(values: pd.Series, factor: Parsed) -> pd.Series:
    """Numbers are floats, so that none overflows, unless they are codes or are joined by & or |."""
    if isinstance(values.dtype, pd.CategoricalDtype):
        if factor.bare_category or (values.cat.ordered and values.cat.categories.dtype.kind == "O"):
            return values
        values = values.astype(values.cat.categories.dtype)
    bitwise = any(isinstance(node, ast.BitAnd | ast.BitOr) for node in ast.walk(factor.tree))
    exact = factor.is_category or bitwise
    return values.astype(float) if values.dtype.kind in "iu" and not exact else values


def with_levels(values: Any, state: State, text: str) -> pd.Series:
    """`values` as the categories of the fitted rows."""
    values = pd.Series(values)
    if "levels" not in state:
        state["levels"] = values.astype("category").cat.remove_unused_categories().cat.categories
    levels = pd.Index(state["levels"])
    codes, found = pd.factorize(values)
    places = pd.Index(levels.astype(object)).get_indexer(pd.Index(found).astype(object))
    if (places < 0).any():
        raise HearthstatError(
            f"the rows hold a category of '{text}' that the fitted sample lacks: "
            f"{listing(found[places < 0])}. Drop them."
        )
    return pd.Series(pd.Categorical.from_codes(np.append(places, -1)[codes], levels))


def evaluated(text: str, columns: Mapping[str, pd.Series], rows: int, state: State) -> Any:
    """The factor's values, as formulaic encodes them. An empty `state` is filled."""
    from formulaic.transforms import TRANSFORMS  # Plain columns are spared this slow import.

    factor, fitting = parsed(text), not state
    state["fitted"] = True

    def call(key: str, function: Callable[..., Any], *args: Any, **kwargs: Any) -> Any:
        if function is TRANSFORMS["C"]:
            values = pd.Series(args[0])
            if (levels := kwargs.pop("levels", None)) is not None:
                state.setdefault("levels", levels)
            return function(with_levels(values, state, text), *args[1:], **kwargs)
        if function is TRANSFORMS["bs"] and not fitting:
            kwargs.setdefault("extrapolation", "extend")
        if hasattr(function, "__is_stateful_transform__"):
            sizes = [*args[1:2], kwargs.get("df"), kwargs.get("degree")]
            if function.__name__ != "scale" and max(n or 0 for n in sizes) > MOST_COLUMNS:
                raise ValueError(f"it would have over {MOST_COLUMNS} columns")
            return function(*args, _state=state.setdefault(key, {}), **kwargs)
        value = state[key] if key in state else function(*args, **kwargs)
        statistic = isinstance(value, Number | np.ndarray | pd.Series)
        if fitting and statistic and np.shape(value)[:1] != (rows,):
            state[key] = value
        return value

    names = {own: _operand(columns[name], factor) for own, name in factor.columns.items()}
    try:
        tree = _Routed().visit(ast.parse(ast.unparse(factor.tree), mode="eval"))
        code = compile(ast.fix_missing_locations(tree), "<formula>", "eval")
        with np.errstate(all="ignore"):
            values = eval(code, {**TRANSFORMS, **FUNCTIONS, **names, "_call": call})
    except HearthstatError:
        raise
    except Exception as error:
        raise HearthstatError(
            f"cannot use the formula's term '{text}': {str(error).rstrip('.')}. Check its "
            "functions, and that its columns hold numbers where it needs them."
        ) from None
    if hasattr(values, "__formulaic_metadata__"):
        return values
    if np.shape(values)[:1] != (rows,):
        raise HearthstatError(f"the term '{text}' must have a value for each row. Correct it.")
    if np.ndim(values) > 1:
        return values
    values = pd.Series(values)
    return values.astype(float) if values.dtype.kind in "biuf" else with_levels(values, state, text)
