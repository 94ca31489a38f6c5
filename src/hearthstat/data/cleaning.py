"""A data set's cleaning steps, in order: rename, missing, deflate, derive, keep, distinct."""

from collections.abc import Iterable, Mapping
from contextlib import suppress
from functools import reduce
from graphlib import CycleError, TopologicalSorter
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from hearthstat.data import design as designs
from hearthstat.data.codes import (
    EXACT,
    EXACT_IN_SINGLE,
    as_text,
    code_text,
    disagreement,
    in_one_type,
    is_long,
    rounded_ids,
    widened,
)
from hearthstat.data.columns import as_numbers, weight_column
from hearthstat.data.design import Design
from hearthstat.data.expressions import Formula
from hearthstat.data.periods import survey_periods
from hearthstat.data.sample import Attrition
from hearthstat.data.spread import read_replicates
from hearthstat.errors import HearthstatError, listing, located, require_known
from hearthstat.notices import NOTE, Notice, caution

ROLES = ("id", "time", "quarter", "month", "weight")
STEPS: tuple[str, ...] = (
    "rename",
    "missing",
    "deflate",
    "derive",
    "keep",
    "distinct",
    "frequency",
    *ROLES,
)
STEPS += tuple(key for key in designs.KEYS if key not in ROLES)
Recipe = Mapping[str, Any]


class Cleaned(NamedTuple):
    frame: pd.DataFrame
    attrition: pd.DataFrame
    notes: list[str]
    warnings: list[Notice]
    roles: dict[str, str]
    design: dict[str, Any]  # the keywords of its `Design`, unless that is a weight and no more


def derivations(recipe: Recipe) -> dict[str, Formula]:
    """The derived columns, each after those it uses. Its own name means the old column."""
    formulas = {}
    for name, text in recipe.get("derive", {}).items():
        with located(f"derive.{name}"):
            formulas[name] = Formula(str(text))
    uses = {name: sorted((set(f.columns) & set(formulas)) - {name}) for name, f in formulas.items()}
    try:
        return {name: formulas[name] for name in TopologicalSorter(uses).static_order()}
    except CycleError as error:
        raise HearthstatError(
            f"derive: {listing(error.args[1][1:])} are defined by each other. Give one a new name."
        ) from None


def conditions(recipe: Recipe) -> list[Formula]:
    keep = recipe.get("keep", [])
    with located("keep"):
        return [Formula(text) for text in ([keep] if isinstance(keep, str) else keep)]


def design_of(recipe: Recipe) -> Design:
    return Design(**{key: recipe[key] for key in designs.KEYS if key in recipe})


def cleaned_columns(raw: Iterable[str], recipe: Recipe) -> list[str]:
    """The columns after cleaning. Refuses a step that names a column which will not be there."""
    columns, rename = list(raw), recipe.get("rename", {})
    with located("rename"):
        require_known(rename, columns, "column")
        columns = list(dict.fromkeys(rename.get(name, name) for name in columns))
    with located("missing"):
        if isinstance(codes := recipe.get("missing"), Mapping):
            require_known(codes, columns, "column")
    with located("deflate"):
        if deflate := recipe.get("deflate"):
            index = deflate["index"]
            by = [index] if isinstance(index, str) else _period_columns(recipe)
            require_known([*deflate["columns"], *by], columns, "column")
    for name, formula in derivations(recipe).items():
        with located(f"derive.{name}"):
            require_known(formula.columns, columns, "column")
        columns += [] if name in columns else [name]
    for formula in conditions(recipe):
        with located("keep"):
            require_known(formula.columns, columns, "column")
    with located("distinct"):
        require_known(_distinct_on(recipe), columns, "column")
    for role in ROLES:
        with located(role):
            require_known([recipe[role]] if role in recipe else [], columns, "column")
    require_known(design_of(recipe)._columns, columns, "column of the design called")
    return columns


def columns_read(recipe: Recipe, used: Iterable[str]) -> list[str] | None:
    """The raw columns behind the cleaned columns `used`, and those that the steps name.

    None stands for all. The list may hold names that no file has, such as derived columns'.
    """
    if recipe.get("distinct") is True:
        return None
    deflate, codes = recipe.get("deflate", {}), recipe.get("missing")
    formulas = [*derivations(recipe).values(), *conditions(recipe)]
    names = {*recipe.get("rename", {}), *deflate.get("columns", []), *_distinct_on(recipe)}
    names |= {name for formula in formulas for name in formula.columns}
    names |= {recipe[role] for role in ROLES if role in recipe} | set(design_of(recipe)._columns)
    names |= set(codes) if isinstance(codes, Mapping) else set()
    names |= {deflate["index"]} if isinstance(deflate.get("index"), str) else set()
    return sorted(
        names | set(recipe.get("rename", {}).values()) | (set(used) - set(recipe.get("derive", {})))
    )


def _distinct_on(recipe: Recipe) -> list[str]:
    return recipe["distinct"] if isinstance(recipe.get("distinct"), list) else []


def _renamed(raw: pd.DataFrame, rename: Mapping[str, str]) -> tuple[pd.DataFrame, list[Notice]]:
    """Columns given one name are merged, as when a name changes between waves."""
    parts: dict[str, dict[str, pd.Series]] = {}
    for old, values in raw.reset_index(drop=True).items():
        parts.setdefault(rename.get(old, old), {})[old] = values
    columns, warnings = {}, []
    for name, own in parts.items():
        if len(own) > 1:
            if (pd.DataFrame(own).count(axis=1) > 1).any():
                raise HearthstatError(
                    f"rename: two columns would be called '{name}', and some rows have a value in "
                    "both. Choose another name."
                )
            warnings += disagreement(name, own)
            own = in_one_type(own)
        columns[name] = reduce(pd.Series.fillna, own.values())
    return pd.DataFrame(columns, copy=False), warnings


def _period_columns(recipe: Recipe) -> list[str]:
    if "time" not in recipe:
        raise HearthstatError("an index by period needs the data set's `time` column.")
    return [recipe[role] for role in ("time", "quarter", "month") if role in recipe]


def periods_of(frame: pd.DataFrame, recipe: Recipe) -> pd.Series:
    return survey_periods(
        frame, recipe["time"], recipe.get("quarter"), recipe.get("month"), recipe.get("frequency")
    )


def _coded(column: pd.Series, codes: list[Any]) -> pd.Series:
    """Where a column holds one of `codes`, however either is typed."""
    texts = list(map(code_text, codes))
    numbers = pd.to_numeric(pd.Series(texts, dtype=object), errors="coerce").dropna().astype(float)
    if column.dtype.kind == "f":  # Stata's `double` keeps the rounding of the `float` that it was.
        fractions = numbers[numbers % 1 != 0].to_numpy("float32")
        return column.isin([*numbers, *fractions.astype(float), *widened(fractions)])
    distinct = column.dropna().drop_duplicates()
    short = numbers[numbers.abs() < EXACT]
    found = as_text(distinct).isin(texts)
    found |= pd.to_numeric(as_text(distinct), errors="coerce").isin(short)
    return column.isin(distinct[found])


def _blank_codes(
    frame: pd.DataFrame, codes: Mapping[str, list[Any]] | list[Any]
) -> tuple[list[str], list[Notice]]:
    notes, warnings = list[str](), list[Notice]()
    by_column = codes if isinstance(codes, Mapping) else dict.fromkeys(frame.columns, codes)
    for name, own in by_column.items():
        column = frame[name]
        coded = _coded(column, own)
        for code in (c for c in own if isinstance(c, int) and abs(c) > EXACT_IN_SINGLE):
            stored = widened(np.array([float(code)]))[0]
            if column.dtype.kind != "f" or stored == code or not (column == stored).any():
                continue
            told = f"{name} holds {code_text(stored)}, the code {code} in single precision."
            values = column.dropna().to_numpy()
            if (widened(values) == values).all():
                coded, notes = coded | (column == stored), [*notes, told]
            elif stored not in own:
                warnings.append(caution("rounded_code", told, "List it under `missing` if so."))
        if coded.any():
            frame[name] = (column.astype("Int64") if is_long(column) else column).mask(coded)
            notes.append(f"{coded.sum():,} values of {name} were missing codes.")
    return notes, warnings


def _spellings(period: Any) -> list[str]:
    """As 1995Q1, as the code 19951, and as its year."""
    if not isinstance(period, pd.Period):
        return [str(period)]
    return [str(period), str(period).replace("Q", "").replace("-", ""), str(period.year)]


def _deflate(frame: pd.DataFrame, recipe: Recipe) -> tuple[list[str], list[Notice]]:
    """Divide by the price index, which is a column or a table by period, over its base value."""
    columns, index = recipe["deflate"]["columns"], recipe["deflate"]["index"]
    if isinstance(index, str):
        prices = as_numbers(frame[index])
    else:
        codes, periods = pd.factorize(periods_of(frame, recipe))
        # A yearly index also serves quarterly and monthly data.
        found = [next((index[key] for key in _spellings(p) if key in index), None) for p in periods]
        if absent := sorted(p for p, price in zip(periods, found, strict=True) if price is None):
            raise HearthstatError(f"`index` has no value for {listing(absent)}. Add them.")
        prices = np.array([*found, np.nan], dtype=float)[codes]
    if (prices <= 0).any():
        raise HearthstatError(
            f"the price index is zero or negative in {(prices <= 0).sum()} rows. "
            "List their code under `missing`."
        )
    base = recipe["deflate"].get("base", 100)
    for name in columns:
        frame[name] = as_numbers(frame[name]) * base / prices
    prices_of = f"{listing(columns)}: at the prices at which the index is {base:g}."
    lost = np.isnan(prices).sum()
    problem = f"The price index is missing in {lost:,} rows, so {listing(columns)} too."
    return [f"Deflated {prices_of}"], [caution("no_price_index", problem)] if lost else []


def _select(frame: pd.DataFrame, recipe: Recipe) -> Attrition:
    periods = None
    if "time" in recipe:
        with suppress(HearthstatError):  # A filter may drop the rows whose periods are no periods.
            periods = periods_of(frame, recipe)
    sample = Attrition(len(frame), "Rows read", periods)
    sample.every_step = True
    with located("keep"):
        tests = [(own, as_numbers(own.evaluate(frame)[0])) for own in conditions(recipe)]
        # A row that fails another condition is not lost for want of a value in this one.
        unwanted = np.any([np.zeros(len(frame)), *(passes == 0 for _, passes in tests)], axis=0)
        for formula, passes in tests:
            reason = f"Missing a value needed for: {formula.text}"
            sample.keep(~np.isnan(passes), reason, listing(formula.columns), unwanted)
            sample.keep(passes != 0, f"Keep if {formula.text}")
    if recipe.get("distinct"):
        repeated = np.zeros(len(frame), dtype=bool)
        repeated[sample.kept] = frame[sample.kept].duplicated(_distinct_on(recipe) or None)
        sample.keep(
            ~repeated, f"Repeats an earlier row's {listing(_distinct_on(recipe)) or 'values'}"
        )
    for name in (recipe[role] for role in ROLES if role in recipe):
        sample.keep(frame[name].notna(), f"Missing {name}", name)
    return sample


def _design(frame: pd.DataFrame, kept: np.ndarray, recipe: Recipe) -> dict[str, Any]:
    """With what `keep` has taken from the sample, so that errors are those of a subpopulation."""
    design, sampled = design_of(recipe), np.ones(len(frame), dtype=bool)
    for name in filter(None, [design.weight, design.cluster, recipe.get("id")]):
        sampled &= frame[name].notna().to_numpy()
    if recipe.get("distinct"):
        sampled &= kept | ~frame.duplicated(_distinct_on(recipe) or None, keep="first").to_numpy()
    for name in (recipe[role] for role in ("time", "quarter", "month") if role in recipe):
        sampled &= frame[name].isin(frame[name][kept]).to_numpy()  # Another wave is another sample.
    if design.implicate:
        sampled &= frame[design.implicate].isin(frame[design.implicate][kept]).to_numpy()
        designs.implicates(frame[sampled], design)
    shares = {}
    if (sampled & ~kept).any():
        units = [design.cluster] if design.cluster else [None, recipe.get("id"), "household"]
        for unit in dict.fromkeys(own for own in units if own is None or own in frame):
            shares[unit or ""] = designs.kept_shares(frame, sampled, kept, design.strata, unit)
    given = {key: recipe[key] for key in designs.KEYS if key in recipe and key != "weight"}
    if design.replicate_weights:  # The whole sample shows their scheme, and a part of it may not.
        rows = kept | (sampled & frame[list(design.replicate_weights)].notna().any(axis=1))
        given["replicate_scales"] = read_replicates(frame[rows], design).scales.tolist()
    return given | ({"_kept": shares} if shares else {})


def clean(raw: pd.DataFrame, recipe: Recipe) -> Cleaned:
    """Apply a data set's config section to a copy of `raw`, counting every row that is dropped."""
    cleaned_columns(raw.columns, recipe)
    frame, warnings = _renamed(raw, recipe.get("rename", {}))
    notes, doubts = _blank_codes(frame, recipe.get("missing", {}))
    warnings += doubts
    if recipe.get("deflate"):
        with located("deflate"):
            deflated, doubts = _deflate(frame, recipe)
        notes, warnings = notes + deflated, warnings + doubts
    for name, formula in derivations(recipe).items():
        with located(f"derive.{name}"):
            frame[name], undefined = formula.evaluate(frame)
        if undefined:
            problem = (
                f"{name} = {formula.text} is undefined in {undefined:,} of the rows read (a log "
                "of zero, say), and is missing there."
            )
            warnings.append(
                caution("undefined", problem, "Use where() if that is intended.", [name])
            )
    sample = _select(frame, recipe)
    design = _design(frame, sample.kept, recipe)
    frame = frame if sample.kept.all() else frame[sample.kept].reset_index(drop=True)
    weight_column(frame, recipe.get("weight"))
    roles = {role: recipe[role] for role in ROLES if role in recipe}
    warnings += rounded_ids(frame[recipe["id"]]) if "id" in recipe else []
    if "time" in recipe:
        with located("time"):
            periods = periods_of(frame, recipe)
        if "frequency" in recipe or not pd.api.types.is_numeric_dtype(frame[recipe["time"]]):
            # Later stages then need nothing but this column to know the period.
            frame[recipe["time"]] = periods.astype("int64") if periods.dtype == "Int64" else periods
            roles = {role: name for role, name in roles.items() if role not in ("quarter", "month")}
    warnings += [warning for warning in sample.loss_warning() if warning.grade != NOTE]
    warnings += [] if "implicate" in recipe else designs.stacked_warning(frame, None)
    return Cleaned(frame, sample.attrition, notes, warnings, roles, design)
