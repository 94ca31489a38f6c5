import numpy as np
import pytest

from hearthstat.synthetic import fes
from hearthstat.synthetic.catalogue import simulate
from hearthstat.synthetic.fes_index import damping, index_parameters


@pytest.mark.parametrize(
    ("survey", "printed"), [("fes-consumption-interest", 1.02), ("fes-system", 1.02)]
)
def test_the_truth_has_the_printed_long_run_multiplier(survey, printed):
    truth = simulate(survey, 0).truth["ma_system"]["multipliers"]
    ours = truth.set_index(["variable", "shock", "effect"])["truth"]
    assert ours["log_consumption", "real_rate", "long_run"] == pytest.approx(printed, abs=0.005)


def test_damping_makes_the_first_factor_stationary_and_keeps_its_cycle():
    assert damping(np.array(fes.printed()["index_models"]["fes-cars"]["ar"][0])) == 0.98
    roots = np.roots([1, *-index_parameters("fes-cars")[3][0]])
    assert np.abs(roots).max() < 0.99
    assert round(2 * np.pi / np.angle(roots[roots.imag > 0]).min()) == 23


def test_a_seed_fixes_the_survey():
    first, again, other = (simulate("fes-income", seed).frame for seed in (1, 1, 2))
    assert first.equals(again) and not first.equals(other)
