"""A data set's raw table: its source, with further tables looked up or added up by key."""

from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from hearthstat.data.cleaning import clean, conditions
from hearthstat.data.columns import as_numbers, code_text
from hearthstat.data.expressions import Formula
from hearthstat.data.formats.sources import read_source
from hearthstat.errors import HearthstatError, listing, located, require_known
from hearthstat.notices import Notice, caution

Join = Mapping[str, Any]
SUMMARIES = ("count", "sum", "mean", "min", "max")


class Joined(NamedTuple):
    frame: pd.DataFrame
    notes: list[str]
    warnings: list[Notice]


def keys_of(join: Join) -> dict[str, Formula]:
    """For each key column of the joined table, the formula that gives it in the main table."""
    by = join["by"]
    if isinstance(by, Mapping):
        return {name: Formula(text) for name, text in by.items()}
    return {name: Formula(f"`{name}`") for name in ([by] if isinstance(by, str) else by)}


def _summaries(join: Join) -> list[tuple[str, str, Formula]]:
    found = []
    for kind in SUMMARIES:
        for name, text in join.get(kind, {}).items():
            with located(f"{kind}.{name}"):
                found.append((name, kind, Formula(str(text))))
    return found


def _goods_names(join: Join) -> list[str]:
    return list(join.get("goods", {}).get("groups", {}))


def _taken(join: Join, own: Iterable[str], main: Iterable[str]) -> dict[str, str]:
    """New name to old, for a look-up. By default, every column that the main table lacks."""
    if "take" in join:
        take = join["take"]
        return dict(take) if isinstance(take, Mapping) else {name: name for name in take}
    if _summaries(join) or "goods" in join:
        return {}
    return {name: name for name in own if name not in set(main)}


def columns_read(join: Join) -> list[str]:
    """The columns of the joined table that its section names."""
    formulas = [formula for *_, formula in _summaries(join)] + conditions(join)
    goods = [join["goods"][key] for key in ("code", "value")] if "goods" in join else []
    coded = join["missing"] if isinstance(join.get("missing"), Mapping) else []
    named = [name for formula in formulas for name in formula.columns]
    return [*keys_of(join), *named, *goods, *coded, *_taken(join, [], []).values()]


def joined_columns(main: Iterable[str], own: Iterable[str], join: Join) -> list[str]:
    """The main table's columns after the join. Refuses one that names a column wrongly."""
    main, own = list(main), list(own)
    require_known(columns_read(join), own, "column")
    for formula in keys_of(join).values():
        require_known(formula.columns, main, "column in the main table called")
    added = [name for name, *_ in _summaries(join)] + _goods_names(join)
    for name in [*added, *_taken(join, own, main)]:
        if name in main:
            raise HearthstatError(f"there is already a column '{name}'. Choose another name.")
        main.append(name)
    return main


def _match(main: pd.DataFrame, other: pd.DataFrame, join: Join) -> tuple[np.ndarray, np.ndarray]:
    """A number for each row's key on both sides, or −1 where part of the key is missing."""
    parts = {}
    for name, formula in keys_of(join).items():
        sides = [formula.evaluate(main)[0], other[name]]
        if not any(map(pd.api.types.is_numeric_dtype, sides)):
            sides = [side.astype("str") for side in sides]
        elif not all(map(pd.api.types.is_integer_dtype, sides)):  # Floats would merge long ids.
            sides = [pd.Series(as_numbers(side)) for side in sides]
        parts[name] = pd.concat(sides, ignore_index=True)
    numbers = pd.DataFrame(parts).groupby(list(parts), sort=False).ngroup().fillna(-1).to_numpy(int)
    return numbers[: len(main)], numbers[len(main) :]


def _goods(items: pd.DataFrame, goods: Join) -> tuple[dict[str, np.ndarray], int]:
    """Each item's value under its good, which is that of the longest prefix of its code."""
    position, codes = pd.factorize(items[goods["code"]])
    owners: dict[str, str] = {}
    for good, prefixes in goods["groups"].items():
        for prefix in map(str, prefixes):
            if owners.setdefault(prefix, good) != good:
                raise HearthstatError(
                    f"goods: '{prefix}' is in both {owners[prefix]} and {good}. Keep one."
                )
    texts = list(map(code_text, codes))
    if codes.dtype.kind in "if" and any(prefix.startswith("0") for prefix in owners):
        texts = [text.zfill(goods.get("digits", max(map(len, texts)))) for text in texts]
    if unused := [
        prefix for prefix in owners if not any(text.startswith(prefix) for text in texts)
    ]:
        raise HearthstatError(
            f"goods: no code starts with {listing(unused)}. Codes look like {listing(texts[:3])}."
        )
    longest = [
        max((p for p in owners if text.startswith(p)), key=len, default="") for text in texts
    ]
    good_of = np.array([*(owners.get(prefix, "") for prefix in longest), ""])[position]
    value = as_numbers(items[goods["value"]])
    columns = {good: np.where(good_of == good, value, 0.0) for good in goods["groups"]}
    return columns, int((good_of == "").sum())


def _summarise(other: pd.DataFrame, key: np.ndarray, join: Join) -> tuple[pd.DataFrame, list[str]]:
    """One row a key. A missing addend makes a count or sum missing; the others skip it."""
    columns, notes = {}, []
    for name, kind, formula in _summaries(join):
        values = as_numbers(formula.evaluate(other)[0])
        grouped = pd.Series(np.sign(np.abs(values)) if kind == "count" else values).groupby(key)
        columns[name] = grouped.sum(skipna=False) if kind in ("count", "sum") else grouped.agg(kind)
    if "goods" in join:
        values_by_good, outside = _goods(other, join["goods"])
        columns |= {
            good: pd.Series(v).groupby(key).sum(skipna=False) for good, v in values_by_good.items()
        }
        notes += [f"{outside:,} of its rows have a code outside every good."] * bool(outside)
    return pd.DataFrame(columns), notes


def join_table(main: pd.DataFrame, other: pd.DataFrame, join: Join) -> Joined:
    """Add columns to `main`, whose rows stay as they are."""
    joined_columns(main.columns, other.columns, join)
    read = len(other)
    other = clean(other, {step: join[step] for step in ("missing", "keep") if step in join}).frame
    ours, theirs = _match(main, other, join)
    matched, used = np.isin(ours, theirs[theirs >= 0]), np.isin(theirs, ours[ours >= 0])
    if not matched.any():
        raise HearthstatError(f"no row matches on {listing(keys_of(join))}. Check `by`.")
    other, theirs = other[used].reset_index(drop=True), theirs[used]
    added, notes = _summarise(other, theirs, join)
    added = added.reindex(ours).set_axis(main.index)
    zero = join.get("absent") == "zero"
    if zero:
        totals = [*join.get("count", {}), *join.get("sum", {}), *_goods_names(join)]
        added.loc[~matched, totals] = 0.0
    if taken := _taken(join, other.columns, main.columns):
        if (repeated := pd.Index(theirs).duplicated()).any():
            key = other.loc[repeated.argmax(), list(keys_of(join))]
            raise HearthstatError(
                f"several rows have the key {listing(key)}, so there is no one value to look up. "
                "Add columns to `by`, narrow it with `keep`, or use `count`, `sum` or `mean`."
            )
        looked_up = other[list(taken.values())].set_axis(list(taken), axis=1).set_axis(theirs)
        added[list(taken)] = looked_up.reindex(ours).set_axis(main.index)
    source = join["source"]
    notes.insert(0, f"Joined {used.sum():,} of the {read:,} rows of {source}.")
    unmatched = f"{(~matched).sum():,} of {len(main):,} rows have no match in {source}"
    warnings = []
    if not matched.all() and zero:
        notes.append(f"{unmatched}, so their counts and sums are zero.")
    elif not matched.all():
        warnings.append(caution("unmatched", f"{unmatched}, so what it adds is missing there."))
    return Joined(pd.concat([main, added], axis=1), notes, warnings)


Plan = Mapping[str, Any]  # a source, its `join` sources and the `columns` wanted (None for all)


def raw_columns(plan: Plan) -> list[str]:
    """The columns on offer, from the files' headers."""
    columns = list(read_source(plan, header_only=True)[0].columns)
    for join in plan.get("join", []):
        with located(f"join ({join['source']})"):
            columns = joined_columns(columns, read_source(join, header_only=True)[0].columns, join)
    return columns


def assemble(plan: Plan) -> Joined:
    joins, wanted = plan.get("join", []), plan.get("columns")
    if wanted is not None:
        wanted = [*wanted, *(n for j in joins for key in keys_of(j).values() for n in key.columns)]
    frame, warnings = read_source(plan, wanted)
    notes: list[str] = []
    for join in joins:
        with located(f"join ({join['source']})"):
            other, guesses = read_source(
                join, None if wanted is None else [*wanted, *columns_read(join)]
            )
            frame, more_notes, unmatched = join_table(frame, other, join)
        notes, warnings = notes + more_notes, warnings + guesses + unmatched
    return Joined(frame, notes, warnings)
