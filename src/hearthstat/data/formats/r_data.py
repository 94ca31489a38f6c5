"""R's data files. A column's class says what its numbers mean."""

import warnings
from collections.abc import Iterator, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple
from zoneinfo import ZoneInfoNotFoundError

import numpy as np
import pandas as pd

from hearthstat.data.formats import dates
from hearthstat.data.formats.archives import choose_table
from hearthstat.data.formats.options import Content, Options, guessed
from hearthstat.data.formats.text import UNKNOWN, known_encoding
from hearthstat.errors import HearthstatError

# These classes leave the stored values as they are.
PLAIN = {
    "AsIs",
    "ts",
    "mts",
    "matrix",
    "array",
    "numeric",
    "double",
    "integer",
    "character",
    "poly",
}
PLAIN |= {"logical", "labelled", "haven_labelled", "vctrs_vctr", "difftime", "pseries", "glue"}
DECODERS: dict[str, dates.Decoder] = {
    "Date": dates.moments("1970", dates.DAY),
    "yearmon": lambda years: dates.periods("1970", "M")((years - 1970) * 12),
    "yearqtr": lambda years: dates.periods("1970", "Q")((years - 1970) * 4),
    "hms": dates.clock,
    "ITime": dates.clock,
}


class Classed(NamedTuple):
    value: Any
    attributes: Mapping[str, Any]

    @property
    def classes(self) -> list[str]:
        return list(map(str, self.attributes.get("class", ())))


class _EveryClass(dict[Any, Any]):
    """Has `rdata` hand over each object with its attributes, whatever its class."""

    def get(self, *_: Any) -> Any:
        return Classed


def _classed(item: Any) -> Classed:
    return item if isinstance(item, Classed) else Classed(item, {})


def _pairs(node: Any, types: Any) -> Iterator[tuple[str, Any]]:
    while node is not None and node.info.type is types.LIST:
        symbol = node.tag.referenced_object or node.tag
        yield symbol.value.value.decode("utf-8", "replace"), node.value[0]
        node = node.value[1]


def _data_frames(top: Any, types: Any) -> Iterator[tuple[str, Any]]:
    """Still unconverted, since a workspace may also hold models and functions."""
    for name, item in _pairs(top, types) if top.info.type is types.LIST else [("data", top)]:
        classes = dict(_pairs(item.attributes, types)).get("class")
        if classes and b"data.frame" in [own.value for own in classes.value]:
            yield name, item


def parse_r(path: Path, options: Options) -> dict[str, Classed]:
    """The columns of its data frame. The file is one object, so even its header takes all of it."""
    import rdata

    parsed = rdata.parser.parse_file(path, extension=path.suffix.lower().replace("data", "da"))
    frames = dict(_data_frames(parsed.object, rdata.parser.RObjectType))
    chosen = frames[choose_table(list(frames), options.table, "data frame")]
    stated = [known_encoding(options.encoding)] if options.encoding else []
    for encoding in stated or [parsed.extra.encoding or "utf-8", "utf-8"]:
        with warnings.catch_warnings(), suppress(UserWarning, LookupError):
            warnings.filterwarnings("error", "Exception while decoding")
            frame = rdata.conversion.convert(chosen, _EveryClass(), default_encoding=encoding)
            break
    else:
        raise HearthstatError(UNKNOWN.format(encoding))
    if len(names := list(frame.attributes["names"])) > len(frame.value):
        twice = next(name for name in names if names.count(name) > 1)
        raise HearthstatError(f"two columns are called '{twice}'. Rename one.")
    return dict(_flattened("", frame))


def _flattened(name: str, item: Classed) -> Iterator[tuple[str, Classed]]:
    """A matrix or a data frame inside a column gives name.a, name.b and so on, as R prints it."""
    if "data.frame" in item.classes:
        for part, column in dict(item.value).items():
            yield from _flattened(f"{name}.{part}" if name else str(part), _classed(column))
    elif getattr(item.value, "ndim", 1) == 2:
        count, axis = item.value.shape[1], getattr(item.value, "dims", (None, None))[1]
        named = axis in getattr(item.value, "coords", ())
        parts = item.value.coords[axis].values if named else range(1, count + 1)
        for number, part in enumerate(parts):
            own = name if count == 1 else f"{name}.{part}"
            yield own, Classed(item.value[:, number], item.attributes)
    elif "dim" in item.attributes and len(item.attributes["dim"]) > 1:
        yield name, Classed(None, {})
    else:
        yield name, item


def _stored(value: Any) -> pd.Series:
    if isinstance(value, np.ma.MaskedArray):
        return pd.Series(np.ma.filled(value.astype(float), np.nan))
    values = np.asarray(value)
    return pd.Series(values, dtype="str" if values.dtype.kind in "UO" else None)


def _local_times(name: str, seconds: pd.Series, attributes: Mapping[str, Any]) -> pd.Series:
    times, zone = (
        dates.moments("1970", 1)(seconds),
        str(next(iter(attributes.get("tzone", ())), "")),
    )
    if zone:
        try:
            return times.dt.tz_localize("UTC").dt.tz_convert(zone).dt.tz_localize(None)
        except (ZoneInfoNotFoundError, ValueError):
            pass
    if (seconds.dropna() % dates.DAY).any():
        guessed(
            f"column '{name}' names no known time zone and was read in UTC, which can move a time "
            "near midnight to another day. Save it with a time zone, or as dates."
        )
    return times


def _column(name: str, item: Classed) -> pd.Series:
    attributes, classes = item.attributes, item.classes
    if "integer64" in classes:  # A 64-bit integer in the bits of a double. The least one is NA.
        bits = np.ascontiguousarray(item.value, dtype=float).view("int64")
        return pd.Series(pd.arrays.IntegerArray(bits, bits == np.iinfo("int64").min))
    values = _stored(item.value)
    if "factor" in classes:
        levels = pd.array([*attributes["levels"], None], dtype="str")
        return pd.Series(levels.take(values.fillna(0).to_numpy("int64") - 1))
    if "POSIXct" in classes:
        return _local_times(name, values, attributes)
    if decode := next((DECODERS[own] for own in classes if own in DECODERS), None):
        return decode(values)
    if "haven_labelled_spss" in classes:
        absent = values.isin(np.asarray(attributes.get("na_values", ())))
        if "na_range" in attributes:
            absent |= values.between(*np.asarray(attributes["na_range"]))
        return values.mask(absent)
    if unknown := [own for own in classes if own not in PLAIN]:
        guessed(f"column '{name}' has the R class {unknown[0]}, and was read as its bare values.")
    return values


def read_r(columns: dict[str, Classed], options: Options) -> Content:
    if options.header_only:
        return Content(pd.DataFrame(columns=list(columns)))
    frame, labels = {}, {}
    for name in options.wanted(columns):
        item = columns[name]
        if getattr(item.value, "ndim", 0) != 1 or item.value.dtype.kind == "c":
            options.leave_out(name, "holds lists, arrays or complex numbers")
            continue
        try:
            frame[name] = _column(name, item)
        except dates.NotDatesError as reason:
            options.leave_out(name, str(reason))
            continue
        codes: Any = item.attributes.get("labels")
        if hasattr(codes, "coords"):
            words = map(str, codes.coords[codes.dims[0]].values)
            labels[name] = dict(zip(codes.values.tolist(), words, strict=True))
        elif codes is not None and options.wants_labels(name):
            guessed(f"the labels of the text codes in column '{name}' cannot be read.")
    return Content(pd.DataFrame(frame, copy=False), labels)  # type: ignore[arg-type]
