"""A data set's raw table: its source, with further tables looked up or added up by key."""

from collections.abc import Iterable, Mapping
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from hearthstat.data import cleaning
from hearthstat.data.codes import as_text, code_text, in_one_type, is_long, rounded_ids
from hearthstat.data.columns import as_numbers
from hearthstat.data.expressions import Formula
from hearthstat.data.formats.sources import FILE, described, read_source
from hearthstat.errors import HearthstatError, listing, located, require_known
from hearthstat.notices import Notice, caution

Join = Mapping[str, Any]
SUMMARIES = ("count", "sum", "mean", "min", "max")
STEPS = ("rename", "missing", "derive", "keep")  # that a joined table takes first
WAVES = ("year", "wave", "round", "anno", "año", "annee", "jahr", "anoenc")  # beside `time`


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
    return {name: name for name in own if name not in {*main, FILE}}


def _steps(join: Join) -> Join:
    return {step: join[step] for step in STEPS if step in join}


def _own_key(name: str, own: Iterable[str]) -> Formula:
    """The joined table's side of a key: one of its columns, or else a formula on them."""
    if name not in own:
        with suppress(HearthstatError):
            return Formula(name)
    return Formula(f"`{name}`")


def _named(join: Join, own: Iterable[str]) -> list[str]:
    formulas = [f for *_, f in _summaries(join)] + [_own_key(name, own) for name in keys_of(join)]
    goods = [join["goods"][key] for key in ("code", "value")] if "goods" in join else []
    return [*(n for f in formulas for n in f.columns), *goods, *_taken(join, [], []).values()]


def columns_read(join: Join) -> list[str]:
    """The names that the joined table's section may mean as its columns."""
    return [*keys_of(join), *(cleaning.columns_read(_steps(join), _named(join, [])) or [])]


def joined_columns(main: Iterable[str], own: Iterable[str], join: Join) -> list[str]:
    """The main table's columns after the join. Refuses one that names a column wrongly."""
    main, own = list(main), cleaning.cleaned_columns(own, _steps(join))
    require_known(_named(join, own), own, "column")
    for formula in keys_of(join).values():
        require_known(formula.columns, main, "column in the main table called")
    added = [name for name, *_ in _summaries(join)] + _goods_names(join)
    for name in [*added, *_taken(join, own, main)]:
        if name in main:
            raise HearthstatError(f"there is already a column '{name}'. Choose another name.")
        main.append(name)
    return main


def _match(
    main: pd.DataFrame, other: pd.DataFrame, join: Join
) -> tuple[np.ndarray, np.ndarray, list[Notice]]:
    """A number for each row's key on both sides, or −1 where part of the key is missing."""
    parts, warnings = {}, []
    for name, formula in keys_of(join).items():
        ours, theirs = formula.evaluate(main)[0], _own_key(name, other).evaluate(other)[0]
        warnings += rounded_ids(ours) or rounded_ids(theirs)
        parts[name] = _end_to_end(ours, theirs)
    numbers = pd.DataFrame(parts).groupby(list(parts), sort=False).ngroup().fillna(-1).to_numpy(int)
    return numbers[: len(main)], numbers[len(main) :], warnings


def _end_to_end(ours: pd.Series, theirs: pd.Series) -> pd.Series:
    return pd.concat(in_one_type({"ours": ours, "theirs": theirs}).values(), ignore_index=True)


def _across_waves(
    main: pd.DataFrame, other: pd.DataFrame, keys: np.ndarray, join: Join, waves: Iterable[str]
) -> list[Notice]:
    """A warning if one key gathers rows of several waves. `keys` has both tables' rows."""
    formulas = [*keys_of(join).values(), *cleaning.conditions(join)]
    meant = {name.casefold() for name in (*_named(join, other), *keys_of(join))}
    meant |= {name.casefold() for formula in formulas for name in formula.columns}
    ours, theirs = ({name.casefold(): name for name in side} for side in (main, other))
    mine = np.arange(len(keys)) < len(main)
    both = (keys >= 0) & np.isin(keys, keys[mine]) & np.isin(keys, keys[~mine])

    def varies(values: pd.Series, rows: np.ndarray) -> pd.Series:
        return values[rows].groupby(keys[rows]).nunique() > 1

    for name in dict.fromkeys([*map(str.casefold, waves), FILE]):
        if name in ours and name in theirs and name not in meant:
            values = _end_to_end(main[ours[name]], other[theirs[name]])
            mixed, what = varies(values, both), f"different values of {ours[name]}"
            if name == FILE:
                mixed = varies(values, both & mine) & varies(values, both & ~mine)
            if mixed.any():
                problem = (
                    f"The join of {described(join['source'])} by {listing(keys_of(join))} puts "
                    f"together rows with {'different files' if name == FILE else what}, for "
                    f"{mixed.sum():,} of its keys."
                )
                wave = "the wave's column (see `from_path`)" if name == FILE else ours[name]
                return [caution("join_across_waves", problem, f"Add {wave} to `by`.")]
    return []


def _padded(codes: pd.Index, goods: Join, prefixes: list[str]) -> tuple[list[str], list[Notice]]:
    """The codes as text, with the leading zeros that being stored as numbers took from them."""
    texts = list(map(code_text, codes.tolist()))
    lengths = {len(text) for text in texts if text.isdigit()}
    digits = goods.get("digits")
    if digits is None and len(lengths) > 1 and not any(text.startswith("0") for text in texts):
        if not any(prefix.startswith("0") for prefix in prefixes):
            problem = (
                f"The codes in {{terms}} have {min(lengths)} to {max(lengths)} digits, and were "
                "matched to goods as they are written."
            )
            remedy = f"Set `digits` to {max(lengths)} if the shorter lost a zero, or else to 1."
            return texts, [caution("code_lengths", problem, remedy, [goods["code"]])]
        digits = max(lengths)
    elif digits is None and codes.dtype.kind in "if":
        digits = max(map(len, texts), default=0)
    return [t.zfill(digits or 0) if t.replace(".", "").isdigit() else t for t in texts], []


def _goods(items: pd.DataFrame, goods: Join) -> tuple[dict[str, np.ndarray], int, list[Notice]]:
    """Each item's value under its good, which is that of the longest prefix of its code."""
    position, codes = pd.factorize(items[goods["code"]])
    owners: dict[str, str] = {}
    for good, prefixes in goods["groups"].items():
        for prefix in map(str, prefixes):
            if owners.setdefault(prefix, good) != good:
                raise HearthstatError(
                    f"goods: '{prefix}' is in both {owners[prefix]} and {good}. Keep one."
                )
    texts, warnings = _padded(codes, goods, list(owners))
    if unused := [
        prefix for prefix in owners if not any(text.startswith(prefix) for text in texts)
    ]:
        raise HearthstatError(
            f"goods: no code starts with {listing(unused)}. Codes look like {listing(texts[:3])}. "
            "Set `digits` if they have lost leading zeros."
        )
    longest = [
        max((p for p in owners if text.startswith(p)), key=len, default="") for text in texts
    ]
    good_of = np.array([*(owners.get(prefix, "") for prefix in longest), ""])[position]
    value = as_numbers(items[goods["value"]])
    columns = {good: np.where(good_of == good, value, 0.0) for good in goods["groups"]}
    return columns, int((good_of == "").sum()), warnings


def _summarise(other: pd.DataFrame, key: np.ndarray, join: Join) -> Joined:
    """One row a key. A missing addend makes a count or sum missing; the others skip it."""
    columns, notes, warnings = {}, [], list[Notice]()
    for name, kind, formula in _summaries(join):
        values = as_numbers(formula.evaluate(other)[0])
        grouped = pd.Series(np.sign(np.abs(values)) if kind == "count" else values).groupby(key)
        columns[name] = grouped.sum(skipna=False) if kind in ("count", "sum") else grouped.agg(kind)
    if "goods" in join:
        values_by_good, outside, warnings = _goods(other, join["goods"])
        columns |= {
            good: pd.Series(v).groupby(key).sum(skipna=False) for good, v in values_by_good.items()
        }
        notes += [f"{outside:,} of its rows have a code outside every good."] * bool(outside)
    return Joined(pd.DataFrame(columns), notes, warnings)


def join_table(
    main: pd.DataFrame, other: pd.DataFrame, join: Join, waves: Iterable[str] = WAVES
) -> Joined:
    """Add columns to `main`, whose rows stay as they are."""
    joined_columns(main.columns, other.columns, join)
    read = len(other)
    cleaned = cleaning.clean(other, _steps(join))
    other = cleaned.frame
    ours, theirs, warnings = _match(main, other, join)
    matched, used = np.isin(ours, theirs[theirs >= 0]), np.isin(theirs, ours[ours >= 0])
    if not matched.any():
        raise HearthstatError(f"no row matches on {listing(keys_of(join))}. Check `by`.")
    warnings += _across_waves(main, other, np.concatenate([ours, theirs]), join, waves)
    other, theirs = other[used].reset_index(drop=True), theirs[used]
    added, notes, doubts = _summarise(other, theirs, join)
    added = added.reindex(ours).set_axis(main.index)
    zero = join.get("absent") == "zero"
    if zero:
        totals = [*join.get("count", {}), *join.get("sum", {}), *_goods_names(join)]
        added.loc[~matched, totals] = 0.0
    if taken := _taken(join, other.columns, main.columns):
        if (repeated := pd.Index(theirs).duplicated()).any():
            row = other.iloc[[repeated.argmax()]]
            key = [as_text(_own_key(n, other).evaluate(row)[0]).iloc[0] for n in keys_of(join)]
            raise HearthstatError(
                f"several rows have the key {listing(key)}, so there is no one value to look up. "
                "Add columns to `by`, narrow it with `keep`, or use `count`, `sum` or `mean`."
            )
        for new, old in taken.items():
            values = other[old].astype("Int64") if is_long(other[old]) else other[old]
            added[new] = values.set_axis(theirs).reindex(ours).set_axis(main.index)
    source = described(join["source"])
    notes.insert(0, f"Joined {used.sum():,} of the {read:,} rows of {source}.")
    unmatched = f"{(~matched).sum():,} of {len(main):,} rows have no match in {source}"
    warnings += doubts + [own for own in cleaned.warnings if own.code == "undefined"]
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
        with located(f"join ({described(join['source'])})"):
            columns = joined_columns(columns, read_source(join, header_only=True)[0].columns, join)
    return columns


def assemble(plan: Plan) -> Joined:
    joins, wanted = plan.get("join", []), plan.get("columns")
    waves = [*plan.get("waves", []), *WAVES] if joins else []
    if wanted is not None:
        wanted = [*wanted, *(n for j in joins for key in keys_of(j).values() for n in key.columns)]
    frame, warnings = read_source(plan, wanted and wanted + waves, numbered=bool(joins))
    notes: list[str] = []
    for join in joins:
        with located(f"join ({described(join['source'])})"):
            loaded = None if wanted is None else [*wanted, *waves, *columns_read(join)]
            other, guesses = read_source(join, loaded, numbered=True)
            frame, more_notes, unmatched = join_table(frame, other, join, waves)
        notes, warnings = notes + more_notes, warnings + guesses + unmatched
    return Joined(frame.drop(columns=FILE, errors="ignore"), notes, warnings)
