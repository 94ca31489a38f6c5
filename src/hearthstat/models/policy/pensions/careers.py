"""Groups of workers, and their simulated careers."""

import zlib
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from hearthstat.errors import HearthstatError, require_known
from hearthstat.models.earnings.models import TERMS
from hearthstat.models.policy.checks import bounded, by_age, mapping, positive, whole_years
from hearthstat.notices import Notice, caution, do_not_use

GROWTH_KEYS = ("wage_growth", "mean_wage", "mean_wage_age")
KEYS = ("share", "sector", "entry_age", "process", "log_earnings", *GROWTH_KEYS)
CHUNK = 4096  # careers held at once; part of what a seed means
LARGEST_LOG = 50
FAR = 5  # years of a career beyond the ages observed
LARGEST_VARIANCE = 25  # of log earnings: beyond it, a mean is decided by a single worker


@dataclass(frozen=True)
class Group:
    """Log earnings at the ages `entry_age`, ... are `log_mean` + `loadings` @ standard normals."""

    name: str
    share: float
    sector: str
    entry_age: int
    process: dict[str, float]
    log_mean: np.ndarray
    loadings: np.ndarray  # lower triangular, so a longer career extends a shorter one
    warnings: list[Notice]

    @property
    def mean_wages(self) -> np.ndarray:
        return np.exp(self.log_mean + (self.loadings**2).sum(axis=1) / 2)

    def careers(self, workers: int, seed: tuple[int, ...]) -> Iterator[np.ndarray]:
        """Wages as (years, workers), a chunk at a time. Draws depend on the seed and name alone."""
        for start in range(0, workers, CHUNK):
            rng = np.random.default_rng([*seed, zlib.crc32(self.name.encode()), start])
            shape = len(self.log_mean), min(CHUNK, workers - start)
            logs = self.loadings @ rng.standard_normal(shape)
            logs += self.log_mean[:, None]
            yield np.exp(logs, out=logs)


def loadings(process: Mapping[str, float], years: int) -> np.ndarray:
    """A triangular root of the covariance of residuals, from the process's response to each shock.

    It takes one normal a year, however many components the process has.
    """
    sd = {term: np.sqrt(process.get(term, 0.0)) for term in TERMS if term.startswith("var_")}
    alpha, theta = process.get("alpha", 0.0), process.get("theta", 0.0)
    shocks = sd["var_transitory"] * np.eye(years + 1)  # the first is the year before entry
    transitory = shocks[1:].copy()
    if "var_initial" in process:
        transitory[0, 1] = sd["var_initial"]
    elif "alpha" not in process:
        transitory[0] += theta * shocks[0]
    for year in range(1, years):
        transitory[year] += alpha * transitory[year - 1] + theta * shocks[year]
    walk = sd["var_walk"] * np.tri(years, k=-1)
    responses = np.hstack([np.full((years, 1), sd["var_permanent"]), transitory, walk])
    root = np.transpose(np.linalg.qr(responses.T, mode="r"))
    return root * np.where(np.diag(root) < 0, -1, 1)


def _process(name: str, given: Any) -> tuple[dict[str, float], list[Notice]]:
    terms = mapping("process", given, "{var_permanent: 0.03, var_transitory: 0.04}")
    require_known(terms, TERMS, "term of a process")
    if "theta" in terms and "var_initial" in terms:
        raise HearthstatError("no model has both `theta` and `var_initial`. Remove one.")
    process = {term: bounded(f"process.{term}", terms[term]) for term in TERMS if term in terms}
    negative = [term for term, value in process.items() if term.startswith("var_") and value < 0]
    remedy = "Earnings therefore vary more than the estimates imply."
    warnings = []
    for term in negative:
        problem = f"{{terms}} is {process[term]:.2g}, and is simulated as zero."
        warnings.append(caution("negative_variance", problem, remedy, [term], [name]))
    return process | dict.fromkeys(negative, 0.0), warnings


def _table_profile(name: str, table: Any, ages: np.ndarray) -> tuple[np.ndarray, list[Notice]]:
    if hasattr(table, "dropna"):
        table = table.dropna()
    known = by_age("log_earnings", table, -LARGEST_LOG, LARGEST_LOG)
    first, last = min(known), max(known)
    problem = f"the age profile covers ages {first} to {last} only, and is held flat outside them."
    far = max(first - ages[0], ages[-1] - last) > FAR
    warning = (do_not_use if far else caution)(
        "extrapolated", problem, "The earnings-based pension depends heavily on that."
    ).within(name)
    beyond = ages[0] < first or ages[-1] > last
    return np.interp(ages, list(known), list(known.values())), [warning] * bool(beyond)


def _growth_profile(
    given: Mapping[str, Any], process: Mapping[str, float], ages: np.ndarray
) -> np.ndarray:
    """Constant growth, at the level where the mean wage at one age is the given one."""
    anchor = whole_years("mean_wage_age", given["mean_wage_age"], ages[0])
    variance = (loadings(process, anchor - ages[0] + 1)[-1] ** 2).sum()
    level = np.log(bounded("mean_wage", given["mean_wage"], 1e-9, 1e15)) - variance / 2
    return level + np.log1p(bounded("wage_growth", given["wage_growth"], -0.2, 0.2)) * (
        ages - anchor
    )


def make_group(name: str, given: Mapping[str, Any], last_age: int) -> Group:
    """Check one group's description, and lay out its careers up to `last_age` inclusive."""
    given = mapping("a group", given, "{entry_age: 22, process: ..., log_earnings: ...}")
    require_known(given, KEYS, "key")
    profile_keys = [key for key in ("log_earnings", *GROWTH_KEYS) if key in given]
    if profile_keys not in (["log_earnings"], list(GROWTH_KEYS)):
        raise HearthstatError(
            "give either `log_earnings`, or all of `wage_growth`, `mean_wage` and `mean_wage_age`."
        )
    if absent := [key for key in ("entry_age", "process") if key not in given]:
        raise HearthstatError(f"the key '{absent[0]}' is missing. Add it.")
    if (entry_age := whole_years("entry_age", given["entry_age"])) > last_age:
        raise HearthstatError(f"`entry_age` is above the retirement age of {last_age}. Lower it.")
    ages = np.arange(entry_age, last_age + 1)
    process, warnings = _process(name, given["process"])
    root = loadings(process, len(ages))
    if not (largest := (root**2).sum(axis=1).max()) <= LARGEST_VARIANCE:
        raise HearthstatError(
            f"the variance of log earnings reaches {largest:.3g}, which is too large to simulate. "
            "Use a process with a smaller `alpha` or smaller variances."
        )
    if "log_earnings" in given:
        log_mean, beyond = _table_profile(name, given["log_earnings"], ages)
    else:
        log_mean, beyond = _growth_profile(given, process, ages), []
    share, sector = positive("share", given.get("share", 1)), str(given.get("sector", "private"))
    return Group(name, share, sector, entry_age, process, log_mean, root, warnings + beyond)
