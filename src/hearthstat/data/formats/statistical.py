"""The files of Stata, SPSS and SAS."""

from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from hearthstat.data.codes import widened
from hearthstat.data.formats import dates, stata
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


def _is_misread_utf8(columns: Iterable[Any], about: Any) -> bool:
    """Older formats name no encoding, and UTF-8 read as Windows-1252 turns á into Ã¡."""
    texts = [text for own in columns if own.dtype.kind == "O" for text in own.unique()]
    texts += [label for labels in about.value_labels.values() for label in labels.values()]
    if accented := "".join(t for t in texts if isinstance(t, str) and not t.isascii()):
        with suppress(UnicodeError):
            return bool(accented.encode("cp1252").decode("utf-8"))
    return False


def _load(
    path: Path, kind: str, options: Options, encoding: str | None
) -> tuple[dict[str, Any], Any]:
    """The wanted columns, as arrays or series, and what the file says about them."""
    import pyreadstat

    read = getattr(pyreadstat, f"read_{kind}")
    settings = {"encoding": known_encoding(encoding)} if encoding and kind != "por" else {}
    try:
        frame, about = read(str(path), metadataonly=True, **settings)
        names, cut = about.column_names, {}
        wanted = [] if options.header_only else options.wanted(names)
        if kind == "dta" and wanted and about.number_rows:
            cut = stata.columns(path, names, about.number_rows, wanted, texts=not encoding)
        if rest := [name for name in wanted if name not in cut]:
            frame, later = read(
                str(path), usecols=rest, disable_datetime_conversion=True, **settings
            )
            about = about if cut else later
        found = {name: cut[name] if name in cut else frame[name] for name in wanted}
        if encoding or not _is_misread_utf8(found.values(), about):
            return found, about
    except (pyreadstat.ReadstatError, UnicodeError) as error:
        if not isinstance(error, UnicodeError) and "encoding" not in str(error):
            raise
        if encoding:
            raise HearthstatError(UNKNOWN.format(encoding)) from None
    with suppress(HearthstatError):
        again = _load(path, kind, options, "utf-8")
        guessed("its text was read as UTF-8. If accents look wrong, set `encoding`.")
        return again
    raise HearthstatError(UNKNOWN.format("UTF-8 or Western"))


def read_statistical(path: Path, options: Options) -> Content:
    """Missing codes that the file declares, such as Stata's .a, become missing values."""
    kind, formats = READSTAT[path.suffix.lower()]
    found, about = _load(path, kind, options, options.encoding)
    if options.header_only:
        return Content(pd.DataFrame(columns=about.column_names))
    columns, labels = {}, dict[str, Any]()
    for name, values in found.items():
        stored, own = about.readstat_variable_types[name], about.variable_value_labels.get(name)
        if stored == "string":
            values = values.astype("str").mask(values == "")
        elif stored == "float":
            values = widened(np.asarray(values))
        elif values.dtype == object:
            values = values.astype(float)
        decode = dates.decoder(formats, about.original_variable_types.get(name))
        if decode and stored != "string" and not (own and options.wants_labels(name)):
            try:
                values, own = decode(pd.Series(values)), None
            except dates.NotDatesError as reason:
                options.leave_out(name, str(reason))
                continue
        columns[name] = values
        labels |= {name: own} if own else {}
    rows = pd.RangeIndex(max(map(len, found.values()), default=0))
    return Content(pd.DataFrame(columns, rows, copy=False), labels)
