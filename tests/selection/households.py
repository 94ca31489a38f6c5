"""Small simulated surveys, drawn from each model's story and not from its likelihood."""

import numpy as np
import pandas as pd
from scipy.special import ndtr

from hearthstat.synthetic.ecpf_clothing import clothing_households

AMOUNT, PURCHASE, SIGMA = [0.8, 1.0], [0.6, 0.3, 1.0], 0.9
PANEL = {"id": "household", "time": "wave"}
IV = {"endogenous": "log_spending", "instruments": "log_income"}
SHARE, BUYS = "share ~ log_spending + log_price", "log_income + rainfall"


def cross_section(rows, seed, rho=0.0):
    """One outcome column for each model, all from the same errors."""
    x, z, v, e = np.random.default_rng(seed).standard_normal((4, rows))
    latent = AMOUNT[0] + AMOUNT[1] * x + SIGMA * (rho * v + np.sqrt(1 - rho**2) * e)
    index = PURCHASE[0] + PURCHASE[1] * x + PURCHASE[2] * z
    d, corner = index + v > 0, np.maximum(latent, 0)
    outcomes = {
        "d": d,
        "positive": latent > 0,
        "tobit": corner,
        "heckman": np.where(d, latent, np.nan),
        "double_hurdle": d * corner,
        "p_tobit": d * corner / ndtr(index),
        "p_constant": (v > -0.6) * corner / ndtr(0.6),
        "blundell_meghir": d * (latent + 8) / ndtr(index),
    }
    return pd.DataFrame({"x": x, "z": z, **outcomes})


def panel(households, seed, waves=3, **options):
    return clothing_households(households, np.random.default_rng(seed), waves, **options)
