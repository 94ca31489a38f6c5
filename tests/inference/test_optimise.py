import jax.numpy as jnp
import numpy as np
import pytest
from numpy.testing import assert_allclose

from hearthstat.errors import HearthstatError
from hearthstat.inference import optimise
from hearthstat.inference.covariance import delta_method, inverse_information
from hearthstat.inference.optimise import Likelihood, finish, search

FREE = np.array([True, True])


def two_peaks(x, _):
    return -((x[0] ** 2 - 1) ** 2) + 0.1 * x[0] ** 3 - (x[1] - 2) ** 2


def maximise(function, starts, free=FREE):
    likelihood = Likelihood(function, (), 2, 1)
    return finish(likelihood, search(likelihood, np.array(starts, float), free), free)


def test_keeps_the_best_start_and_counts_who_reached_it():
    optimum = maximise(two_peaks, [[-1, 0], [1, 0], [1.1, 5]])
    assert optimum.point == pytest.approx([np.roots([4, -0.3, -4]).max(), 2], abs=1e-8)
    assert (optimum.converged, optimum.starts_at_best, optimum.warnings()) == (True, 2, [])
    assert "Only 1 of 2 starts" in maximise(two_peaks, [[-1, 0], [1, 0]]).warnings()[0]


def valleys(x, _):
    """Two curved ridges, one far lower, which take many steps to climb."""
    return -1e4 * (x[1] - x[0] ** 2) ** 2 - (x[0] ** 2 - 1) ** 2 - 1500 * (1 - jnp.tanh(9 * x[0]))


def test_cores_change_neither_the_best_start_nor_where_the_others_end(monkeypatch):
    likelihood, found = Likelihood(valleys, (), 2, 1), []
    starts = np.array([[9.0, 2], [-3, 9], [-4, 30], [2, 2], [-5, 9]])
    for cores in "14":
        monkeypatch.setenv("OMP_NUM_THREADS", cores)
        found.append(search(likelihood, starts, FREE))
    assert found[0].reached == found[1].reached and (found[0].point == found[1].point).all()
    alone = search(likelihood, starts[2:3], FREE).value
    assert found[0].starts_at_best >= 2 and found[0].reached[2] < alone - 0.01  # It was given up.


def test_steps_off_a_saddle_and_leaves_fixed_coordinates():
    optimum = maximise(two_peaks, [[0, 7]], np.array([True, False]))
    assert optimum.converged and abs(optimum.point[0]) > 0.9 and optimum.point[1] == 7


def test_stopping_early_is_reported(monkeypatch):
    monkeypatch.setattr(optimise, "MAX_ITERATIONS", 1)
    optimum = maximise(lambda x, _: -1e4 * (x[1] - x[0] ** 2) ** 2 - (1 - x[0]) ** 2, [[-3, 9]])
    assert not optimum.converged and "stopped before" in optimum.warnings()[0]


def test_a_likelihood_that_is_never_finite_fails_clearly():
    with pytest.raises(HearthstatError, match="the fit failed: the likelihood is not finite"):
        maximise(lambda x, _: jnp.log(-1 - x @ x), [[0, 1], [1, 1]])


def test_a_long_search_shows_progress(monkeypatch, capsys):
    monkeypatch.setattr(optimise, "PROGRESS_DELAY", 0)
    maximise(two_peaks, [[1, 0], [2, 0]])
    assert "Fitting" in capsys.readouterr().err


def test_only_estimable_quantities_get_errors_from_a_singular_hessian():
    hessian = -np.array([[4.0, 4, 0], [4, 4, 0], [0, 0, 25]])
    cov = inverse_information(hessian, np.array([[1.0, 0, 0], [1, 1, 0], [0, 0, 1]]))
    assert_allclose(np.diag(cov), [np.nan, 1 / 4, 1 / 25])


def test_the_delta_method_passes_on_only_the_errors_it_needs():
    cov = np.array([[0.04, np.nan], [np.nan, np.nan]])
    value, error = delta_method(
        lambda p: jnp.stack([p[0] ** 2, p[0] * p[1]]), np.array([3.0, 2]), cov
    )
    assert_allclose([value, error], [[9, 6], [1.2, np.nan]])
