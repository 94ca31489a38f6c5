import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from hearthstat import HearthstatError
from hearthstat.data.sample import Sample
from hearthstat.models.demand.frisch.births import find_births, step_dummy

START = pd.Period("1990Q1")
SOURCES = {
    "ages": ["age0", "age1", "age2"],
    "counts_by_age": ["aged0", "aged1", "aged2"],
    "dates": ["date0", "date1", "date2"],
}


def household(born, waves=range(8)):
    """What each kind of survey records of up to three children, `born` in these quarters."""
    t, born = np.array(waves), np.array([*born, np.nan, np.nan, np.nan][:3], float)
    ages = np.where(t[:, None] >= born, (t[:, None] - born) // 4, np.nan)
    frame = pd.DataFrame({"id": 1, "t": [START + k for k in waves], "kids": (ages >= 0).sum(1)})
    for k in range(3):
        frame[f"age{k}"], frame[f"aged{k}"] = ages[:, k], (ages == k).sum(1)
        frame[f"date{k}"] = [str(START + int(born[k])) if age >= 0 else None for age in ages[:, k]]
    return frame


def found(frame, source, lags=3):
    births = find_births(Sample(frame, id="id", time="t"), source, 2, lags)
    return list(births.table["period"].repeat(births.table["children"])), births.undated


@given(st.lists(st.integers(-14, 7), max_size=2), st.integers(1, 7), st.integers(0, 8))
@pytest.mark.parametrize("kind", SOURCES)
def test_every_source_dates_every_birth_that_matters(kind, others, one, lags):
    born = sorted([*others, one])
    assert found(household(born), {kind: SOURCES[kind]}, lags) == (
        [b for b in born if b > -lags],
        0,
    )


@pytest.mark.parametrize("born", [[3, 3], [-1, 3], [-5, -1, 3], [0, 5], [-2, -2, 6]])
@pytest.mark.parametrize("kind", SOURCES)
def test_twins_earlier_births_and_births_on_a_siblings_birthday(kind, born):
    assert found(household(born), {kind: SOURCES[kind]})[0] == [b for b in born if b > -3]


def test_a_birth_in_a_gap_is_dated_by_its_birthday_or_reported():
    frame = household([2, 7], waves=[0, 1, 4, 5, 6, 7])
    assert found(frame, {"ages": SOURCES["ages"]}) == ([2, 7], 0)
    assert found(frame, {"count": "kids"}) == ([7], 1)
    assert found(household([-1, 1], waves=[0, 1, 2]), {"ages": SOURCES["ages"]}) == ([1], 1)


def test_an_older_child_who_moves_in_or_out_is_not_a_birth():
    frame = household([1])
    frame["age1"] = [np.nan] * 3 + [2 + 7] * 5
    frame["age2"] = [1, 1, 1] + [np.nan] * 5
    assert found(frame, {"ages": SOURCES["ages"]}, lags=8)[0] == [1]


@pytest.mark.parametrize("date", ["1990-11", "1990-11-30", pd.Timestamp("1990-11-30"), "1990Q4"])
def test_dates_take_the_panels_frequency(date):
    frame = household([]).assign(born=date)
    assert found(frame, {"dates": "born"})[0] == [3]
    assert found(frame.assign(t=range(1985, 1993)), {"dates": "born"})[0] == [5]


def test_steps_switch_on_and_add_up():
    panel = Sample(household([2, 2, 6]), id="id", time="t")
    births = find_births(panel, {"count": "kids"}, 2, 3).table
    assert list(step_dummy(panel, births, -1, False)) == [0, 1, 1, 1, 1, 2, 2, 2]
    assert list(step_dummy(panel, births, 1, True)) == [0, 0, 0, 2, 2, 2, 2, 3]


@pytest.mark.parametrize(
    ("edit", "source", "message"),
    [
        ({"kids": 2}, {"count": "kids"}, "no births were found in kids"),
        ({}, {"dates": "date2"}, "no births were found in date2"),
        ({"kids": -9}, {"count": "kids"}, "holds -9"),
        ({"t": range(8)}, {"ages": "age0"}, "periods_per_year"),
        ({"born": 1991}, {"dates": "born"}, "coarser"),
        ({}, {"count": "kids", "ages": "age0"}, "exactly one of"),
        ({}, {"count": "kids", "boy": "kids"}, "Did you mean 'boys'"),
    ],
)
def test_bad_input_gets_a_clear_message(edit, source, message):
    with pytest.raises(HearthstatError, match=message):
        found(household([3]).assign(**edit), source)
