import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import minimize, rosen, rosen_der

from hearthstat.inference.bfgs import descent


def test_it_takes_the_steps_of_scipy():
    start, inverse = np.array([-1.2, 1, 0.3, 2]), np.eye(4) / 50
    options = {"gtol": 1e-4, "hess_inv0": inverse, "return_all": True}
    theirs = minimize(rosen, start, jac=rosen_der, method="BFGS", options=options).allvecs
    ours = [point for point, _ in descent(lambda x: (rosen(x), rosen_der(x)), start, inverse, 1e-4)]
    assert len(ours) > 30
    assert_allclose(ours, theirs, atol=1e-7)


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
def test_it_ends_where_no_step_gains():
    steps = list(descent(lambda x: (x @ x, -2 * x), np.ones(2), np.eye(2), 1e-8))
    assert len(steps) == 1
