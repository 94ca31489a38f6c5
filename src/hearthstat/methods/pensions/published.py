"""Published pension simulations: their inputs, and the results that they print."""

from functools import cache
from pathlib import Path
from typing import Any

import pandas as pd

from hearthstat.config.yaml_file import read_yaml
from hearthstat.errors import require_known


@cache
def publication(name: str) -> dict[str, Any]:
    known = read_yaml(Path(__file__).with_suffix(".yaml"))
    require_known([name], known, "published simulation")
    return known[name]


def printed_statistics(name: str) -> pd.DataFrame:
    rows = [
        (population, statistic, scheme, point, float(value))
        for population, statistics in publication(name)["printed"].items()
        for statistic, schemes in statistics.items()
        for scheme, values in schemes.items()
        for point, value in (enumerate(values, 1) if isinstance(values, list) else [(0, values)])
    ]
    return pd.DataFrame(rows, columns=["population", "statistic", "scheme", "point", "printed"])


def printed_dominance(name: str) -> pd.DataFrame:
    rows = [
        (population, curve, verdict)
        for curve, verdicts in publication(name)["dominance"].items()
        for population, verdict in verdicts.items()
    ]
    return pd.DataFrame(rows, columns=["population", "curve", "printed"])
