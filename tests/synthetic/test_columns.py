import pytest

from hearthstat.synthetic.catalogue import SIMULATORS, simulate
from hearthstat.synthetic.columns import COLUMNS


@pytest.mark.parametrize("survey", SIMULATORS)
def test_the_listed_columns_are_those_drawn(survey):
    assert sorted(COLUMNS[survey].split()) == sorted(simulate(survey, 1).frame)
