"""Tables as CSV, in which a user's text stays text."""

import re

import pandas as pd

FORMULA_START = re.compile(r"\s*[=+\-@]|[\t\r]")


def _as_text(value: object) -> object:
    """A leading apostrophe stops a spreadsheet from running a cell as a formula."""
    return f"'{value}" if isinstance(value, str) and FORMULA_START.match(value) else value


def to_csv(frame: pd.DataFrame) -> str:
    safe = frame.rename(columns=_as_text)
    for name in safe.select_dtypes(["object", "str", "category"]):
        safe[name] = safe[name].map(_as_text)
    return safe.to_csv(index=False, lineterminator="\n")
