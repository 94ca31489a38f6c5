"""From a check's replications to its folder, and from those folders to the page."""

from collections.abc import Sequence
from pathlib import Path

import pandas as pd

from hearthstat.config.sections import Section
from hearthstat.methods.result import StudyResult
from hearthstat.reporting.publish import publish
from hearthstat.validation import exhibits, plan
from hearthstat.validation.catalogue import DESIGNS
from hearthstat.validation.quantities import KEYS, quantities
from hearthstat.validation.summary import Evidence, summarise

# What each source of a study's replications draws, and how its exhibits are stamped.
SOURCES = {
    plan.NEW_SURVEYS: ("New draws of the study's synthetic survey, cleaned as it is.", "synthetic"),
    plan.REDRAWING: (
        "Series drawn from the study's preferred model, with its periods, gaps and sampling "
        "errors, and detrended as its own were. Its estimates are the truth.",
        "synthetic",
    ),
    plan.RESAMPLING: (
        "Samples of the study's size, drawn with replacement from its own households or clusters. "
        "Its estimates are the truth.",
        "resampled",
    ),
}


def _with_intervals(evidence: Evidence, own: StudyResult) -> Evidence:
    table = evidence.estimates.join(quantities(own)["std_error"], KEYS)
    margin = table["critical_value"] * table["std_error"]
    ends = {"bootstrap_lower_95": table["truth"] - margin}
    ends["bootstrap_upper_95"] = table["truth"] + margin
    return evidence._replace(estimates=table.assign(**ends))


def publish_check(
    outcomes: pd.DataFrame, own: StudyResult | None, check: Section, folder: Path
) -> None:
    """`own` is the study's result, where that is the truth."""
    evidence = _with_intervals(summarise(outcomes), own) if own else summarise(outcomes)
    if "design" in check:
        design = DESIGNS[check["design"]]
        title, description, data, model = design.title, design.reading, design.data, design.fits
        kind = "synthetic"
    else:
        (data, kind), title = SOURCES[check["source"]], check["title"]
        description, model = "", f"That of the study {folder.name}."
    about = {"title": title, "description": description, "data": data, "converged": True}
    publish(exhibits.describe(evidence, model), folder, kind, exhibits.warnings(evidence), about)


def all_rows(folders: Sequence[Path], table: str) -> pd.DataFrame:
    """One of the checks' tables for all of them, with each one's name."""
    paths = {folder.name: folder / "tables" / f"{table}.csv" for folder in folders}
    tables = [pd.read_csv(path).assign(check=name) for name, path in paths.items() if path.exists()]
    rows = pd.concat([pd.DataFrame({"check": []}), *tables])
    return rows[list(dict.fromkeys(["check", *rows]))]
