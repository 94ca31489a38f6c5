"""A million people through net-to-gross and both systems, beside the tests' plain calculator."""

import runpy
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

import hearthstat as hs
from benchmarks.harness import Row, growth, in_new_process, median_time, peak_kibibytes, speed_up
from hearthstat.models.policy.income_tax.inputs import INPUTS
from hearthstat.synthetic import epf_tax

PEOPLE, PEER_PEOPLE = 1_000_000, 100_000
CALCULATOR = Path(__file__).parents[1] / "tests/policy/tax/calculator.py"


def survey(people: int) -> pd.DataFrame:
    """Copies of the synthetic survey, with links by identifier and net incomes at 1999 prices."""
    one = epf_tax.tax_survey("", 0).frame.filter(INPUTS)
    one[epf_tax.MONEY] *= epf_tax.INFLATION
    relation, person = one["relation"], one.groupby("household").cumcount() + 1
    mate, elder = (
        person.where(relation == k).groupby(one["household"]).transform("max") for k in (2, 4)
    )
    one = one.assign(
        person=person,
        partner=np.select([relation == 1, relation == 2], [mate, 1], np.nan),
        mother=np.select([relation == 1, relation == 3], [elder, 1], np.nan),
        father=mate.where(relation == 3),
    )
    copies = range(-(-people // len(one)))
    many = pd.concat(one.assign(household=one["household"] + k * len(one)) for k in copies)
    return many[many["household"] <= many["household"].iloc[people - 1]].reset_index(drop=True)


def ours(net: pd.DataFrame) -> pd.DataFrame:
    return hs.income_tax(net, ["es-1998", "es-1999"], net_of="es-1998")


def peak_megabytes() -> float:
    ours(survey(PEOPLE))
    peak = peak_kibibytes()
    return peak * 1024 / 1e6


def plain_calculator(net: pd.DataFrame) -> tuple[float, np.ndarray]:
    """Its seconds, without the time to make its dicts, and total tax under each system."""
    plain = runpy.run_path(str(CALCULATOR))
    homes, start = plain["households"](net), time.perf_counter()
    gross = (plain["to_gross"](home, 1998) for home in homes)
    taxes = [[plain["household_tax"](home, year) for year in (1998, 1999)] for home in gross]
    return time.perf_counter() - start, np.sum(taxes, axis=0)


def rows() -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as cache:
        peak = in_new_process(peak_megabytes, cache=cache)
    large, small = survey(PEOPLE), survey(PEER_PEOPLE)
    seconds, (peer, totals) = median_time(lambda: ours(large)), plain_calculator(small)
    # Where several gross incomes give one net, bisection may stop at a higher one.
    gap = np.abs(totals / ours(small).xs("tax_due", axis=1, level=1).sum() - 1).max()
    yield speed_up(
        "1,000,000 people, net to gross and both systems, against a plain calculator",
        seconds,
        peer * len(large) / len(small),
        50,
        remark=(
            f"Peak {peak:,.0f} MB (limit 2,000); calculator timed on a tenth and scaled; "
            f"revenue within {gap:.1%}"
        ),
        valid=peak < 2000 and gap < 0.01,
    )
    yield growth("The same, against 100,000 people", seconds, median_time(lambda: ours(small)))
