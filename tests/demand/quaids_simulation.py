"""Three goods whose shares come from Roy's identity, with no code in common with the estimator."""

import numpy as np
import pandas as pd

GOODS, PRICES, DEMOGRAPHICS = ["a", "b", "c"], ["pa", "pb", "pc"], ["kids", "age"]
ALPHA0 = 3.0
ALPHA = np.array([0.30, 0.25, 0.45])
SHIFTS = np.array([[-0.03, -0.01, 0.04], [0.02, -0.015, -0.005]])
GAMMA = np.array([[0.08, -0.03, -0.05], [-0.03, 0.06, -0.03], [-0.05, -0.03, 0.08]])
BETA = np.array([0.09, -0.04, -0.05])
LAMBDA = np.array([-0.012, 0.015, -0.003])
MODEL = {
    "shares": GOODS,
    "prices": PRICES,
    "expenditure": "x",
    "demographics": DEMOGRAPHICS,
    "alpha0": ALPHA0,
}
IV = {"instruments": ["y", "y2"]}
PANEL = {"id": "id", "time": "t"}
SELECTED = {"selection": "chosen", "selection_regressors": ["reach", "kids"]}


def utility(log_x, log_p, z):
    log_a = ALPHA0 + np.sum((ALPHA + z @ SHIFTS + 0.5 * log_p @ GAMMA) * log_p, axis=-1)
    return 1 / (np.exp(log_p @ BETA) / (log_x - log_a) + log_p @ LAMBDA)


def roy_shares(log_x, log_p, z, step=1e-30j):
    by_price = [utility(log_x, log_p + step * unit, z).imag for unit in np.eye(3)]
    return -(np.array(by_price) / utility(log_x + step, log_p, z).imag).T


def truth():
    names = ["alpha.{}", *(f"alpha.{{}}.{d}" for d in DEMOGRAPHICS)]
    names += [*(f"gamma.{{}}.{good}" for good in GOODS), "beta.{}", "lambda.{}"]
    values = np.column_stack([ALPHA, SHIFTS.T, GAMMA, BETA, LAMBDA])
    return pd.Series(values.ravel(), [name.format(good) for good in GOODS for name in names])


def survey(seed, households=1500, waves=1, *, endogeneity=0, effects=0, selection=0, noise=0.02):
    """Each keyword is the size of a flaw that some estimator must withstand."""
    rng, rows = np.random.default_rng(seed), households * waves
    household = np.repeat(np.arange(households), waves)
    effect, wealth = rng.standard_normal((2, households))[:, household]
    spree, urge, reach = rng.standard_normal((3, rows))
    # Income persists, so that lagged expenditure predicts both its level and its change.
    shocks = rng.standard_normal((households, waves + 1))
    income = 0.25 * (effect + wealth) + 0.35 * (shocks[:, 1:] + 0.5 * shocks[:, :-1]).ravel()
    log_p = 0.3 * rng.standard_normal((rows, 3)) + 0.2 * rng.standard_normal((rows, 1))
    z = np.column_stack([rng.binomial(3, 0.3, rows), rng.standard_normal(rows)])
    log_x = ALPHA0 + log_p.mean(axis=1) + income + 0.25 * spree
    errors = noise * (1 + 0.3 * z[:, :1]) * rng.standard_normal((rows, 3))
    taste = endogeneity * spree + effects * effect + selection * urge
    errors += np.outer(taste, [1, -0.5, -0.5]) - errors.mean(axis=1, keepdims=True)
    frame = pd.DataFrame(
        np.column_stack([roy_shares(log_x, log_p, z) + errors, np.exp(log_p), z]),
        columns=[*GOODS, *PRICES, *DEMOGRAPHICS],
    )
    return frame.assign(
        x=np.exp(log_x),
        y=income,
        y2=income**2,
        y3=np.abs(income),
        size=2 + z[:, 0],
        id=household,
        t=np.tile(np.arange(waves), households),
        reach=reach,
        chosen=(0.9 + reach - 0.7 * z[:, 0] + urge > 0).astype(int),
    )


def z_scores(fit):
    return ((fit.params - truth()) / fit.std_errors).dropna()


def system_test(fit, name):
    return fit.tests.set_index(["test", "good"]).loc[name, ""]
