"""The files of Stata, SPSS and SAS."""

from contextlib import suppress
from pathlib import Path
from typing import Any

import pandas as pd

from hearthstat.data.codes import widened
from hearthstat.data.formats import dates
from hearthstat.data.formats.options import Content, Options, guessed
from hearthstat.data.formats.text import UNKNOWN, known_encoding
from hearthstat.errors import HearthstatError

READSTAT = {
    ".dta": ("dta", dates.STATA),
    ".sav": ("sav", dates.SPSS),
    ".zsav": ("sav", dates.SPSS),
    ".por": ("por", dates.SPSS),
    ".sas7bdat": ("sas7bdat", dates.SAS),
    ".xpt": ("xport", dates.SAS),
}


def _is_misread_utf8(frame: pd.DataFrame, about: Any) -> bool:
    """Older formats name no encoding, and UTF-8 read as Windows-1252 turns á into Ã¡."""
    texts = [t for name in frame.select_dtypes(["str", "object"]) for t in frame[name].unique()]
    texts += [label for labels in about.value_labels.values() for label in labels.values()]
    if accented := "".join(t for t in texts if isinstance(t, str) and not t.isascii()):
        with suppress(UnicodeError):
            return bool(accented.encode("cp1252").decode("utf-8"))
    return False


def _load(
    path: Path, kind: str, options: Options, encoding: str | None
) -> tuple[pd.DataFrame, Any]:
    import pyreadstat

    read = getattr(pyreadstat, f"read_{kind}")
    settings = {"encoding": known_encoding(encoding)} if encoding and kind != "por" else {}
    try:
        frame, about = read(str(path), metadataonly=True, **settings)
        if not options.header_only:
            wanted = options.wanted(about.column_names)
            frame, about = read(
                str(path), usecols=wanted, disable_datetime_conversion=True, **settings
            )
        if encoding or not _is_misread_utf8(frame, about):
            return frame, about
    except (pyreadstat.ReadstatError, UnicodeError) as error:
        if not isinstance(error, UnicodeError) and "encoding" not in str(error):
            raise
        if encoding:
            raise HearthstatError(UNKNOWN.format(encoding)) from None
    with suppress(HearthstatError):
        found = _load(path, kind, options, "utf-8")
        guessed("its text was read as UTF-8. If accents look wrong, set `encoding`.")
        return found
    raise HearthstatError(UNKNOWN.format("UTF-8 or Western"))


def read_statistical(path: Path, options: Options) -> Content:
    """Missing codes that the file declares, such as Stata's .a, become missing values."""
    kind, formats = READSTAT[path.suffix.lower()]
    frame, about = _load(path, kind, options, options.encoding)
    if options.header_only:
        return Content(pd.DataFrame(columns=about.column_names))
    columns, labels = {}, dict[str, Any]()
    for name, values in frame.items():
        stored, own = about.readstat_variable_types[name], about.variable_value_labels.get(name)
        if stored == "string":
            values = values.astype("str").mask(values == "")
        elif stored == "float":
            values = pd.Series(widened(values.to_numpy(float)))
        elif values.dtype == object:
            values = values.astype(float)
        decode = dates.decoder(formats, about.original_variable_types.get(name))
        if decode and stored != "string" and not (own and options.wants_labels(name)):
            try:
                values, own = decode(values), None
            except dates.NotDatesError as reason:
                options.leave_out(name, str(reason))
                continue
        columns[name] = values
        labels |= {name: own} if own else {}
    return Content(pd.DataFrame(columns, frame.index, copy=False), labels)
