"""What `hearthstat check` shows: each data set as it was read, and the studies on it."""

from os.path import getsize

import pandas as pd

from hearthstat.config.project import Config, nearby
from hearthstat.data.cleaning import clean
from hearthstat.data.joining import assemble
from hearthstat.errors import listing, located

QUICK_BYTES = 300 * 10**6  # larger data sets get their headers checked and no more


def _describe(frame: pd.DataFrame) -> str:
    rows = []
    for name, column in frame.items():
        seen = column.dropna()
        if column.dtype.kind in "if" and len(seen):
            values = f"{seen.min():.6g} to {seen.max():.6g}, mean {seen.mean():.6g}"
        else:
            values = listing(seen.unique()[:4]) + (", ..." if seen.nunique() > 4 else "")
        rows.append(f"    {name:<24} {len(column) - len(seen):>9,} missing   {values}")
    return "\n".join(rows)


def _dataset(config: Config, name: str) -> list[str]:
    section, files = config.datasets[name], config.files(name)
    lines = [f"Data set {name}: {listing(files) or section['source']}"]
    if config.source_kind(name) == "synthetic":
        return lines
    if sum(map(getsize, files)) > QUICK_BYTES:
        return [*lines, "  Too large to read for a check. Its headers have every column needed."]
    raw = assemble(config.reading_plan(name))
    cleaned = clean(raw.frame, section)
    lines += [f"  {row.remaining:>11,}  {row.step}" for row in cleaned.attrition.itertuples()]
    lines += [f"  {note}" for note in raw.notes + cleaned.notes]
    lines += [
        f"  Warning: {warning} [{warning.grade}]" for warning in raw.warnings + cleaned.warnings
    ]
    return [*lines, "  Columns after cleaning:", _describe(cleaned.frame)]


def preview(config: Config) -> str:
    lines = []
    for name in config.datasets:
        with located(f"{nearby(config.path)}: datasets.{name}"):
            lines += [*_dataset(config, name), ""]
    lines += [f"Study {name}: {study['method']}" for name, study in config.studies.items()]
    return "\n".join([*lines, "The config is valid."])
