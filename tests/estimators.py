"""Every estimator, called in one way. One that is added here meets all of test_awkward_inputs."""

import numpy as np
import pandas as pd

import hearthstat as hs

HOMES, WAVES = 400, 4


def survey():
    """A synthetic panel. `code`, `x`, `z` and `hours` vary within households."""
    rng, rows = np.random.default_rng(0), HOMES * WAVES
    home, wave = np.repeat(np.arange(HOMES), WAVES), np.tile(np.arange(WAVES), HOMES)
    x, z, gate, u, v, e = rng.normal(size=(6, rows))
    effect, code = rng.normal(size=HOMES)[home], rng.integers(1, 4, rows)
    data = pd.DataFrame({"id": home, "year": 2001 + wave, "x": x, "z": z, "gate": gate})
    data["code"], data["hours"] = code, rng.integers(20, 70, rows)
    data["town"], data["w"] = home % 80, rng.uniform(1, 3, HOMES)[home]
    data["d"] = (0.5 + 0.8 * gate + 0.3 * x + v > 0) * 1
    data["e"] = (0.2 - 0.5 * x + 0.4 * v + e > 0) * 1
    data["y"] = data.d * np.maximum(0, 1.5 + 0.5 * x + 0.3 * (code == 2) + u)
    data["q"] = 2 + effect + 0.5 * x + e
    data["kids"] = 1 * (wave >= rng.integers(1, 7, HOMES)[home])
    data["age"] = wave + rng.integers(25, 35, HOMES)[home]
    data["spent"] = np.exp(7 + 0.3 * gate + 0.2 * effect)
    data["a"] = 0.3 + 0.02 * gate + 0.01 * x + 0.02 * u
    data["walk"] = u.reshape(HOMES, WAVES).cumsum(axis=1).ravel() + e + 0.2 * x
    data["follows"] = 0.6 * (data["walk"] - e) + 0.5 * z
    return data.assign(b=1 - data["a"], secret="not in any model")


def _rhs(terms):
    return " + ".join(terms)


def _amount(function, purchase="gate", **options):
    return lambda data, terms, **design: function(
        f"y ~ {_rhs(terms)}", purchase, data, **options | design
    )


def _quaids(**options):
    return lambda data, terms, **design: hs.quaids(
        data, shares=["a", "b"], expenditure="spent", demographics=terms, **options | design
    )


PANEL = {"id": "id", "time": "year"}
# By "function" or "function:variant". Each takes data, regressors, and `weight` or `cluster`.
CROSS_SECTION = {
    "probit": lambda data, terms, **design: hs.probit(f"d ~ {_rhs(terms)}", data, **design),
    "biprobit": lambda data, terms, **design: hs.biprobit(
        f"d ~ {_rhs(terms)}", "e ~ gate", data, **design
    ),
    "tobit": lambda data, terms, **design: hs.tobit(f"y ~ {_rhs(terms)}", data, **design),
    "heckman": _amount(hs.heckman, "d ~ gate"),
    "heckman:two_step": _amount(hs.heckman, "d ~ gate", method="two_step"),
    "p_tobit": _amount(hs.p_tobit, starts=1),
    "double_hurdle": _amount(hs.double_hurdle, starts=1),
    "blundell_meghir": _amount(hs.blundell_meghir),
    "blundell_meghir:two_step": _amount(hs.blundell_meghir, method="two_step"),
    "quaids": _quaids(),
}
OF_PANELS = {
    f"panel_selection:{name}": _amount(hs.panel_selection, **PANEL, estimator=name, correlated=[])
    for name in ("time_aggregated", "wooldridge", "all_pairs")
} | {
    "quaids:within": _quaids(**PANEL, estimator="within"),
    "quaids:first_differences": _quaids(**PANEL, estimator="first_differences"),
    "difference_gmm": lambda data, terms, **design: hs.difference_gmm(
        data, "q", ["L1.q", *terms], {"q": (2, None)}, terms, **PANEL | design
    ),
    "frisch": lambda data, terms, **design: hs.frisch(
        data, ["q"], births={"count": "kids"}, leads=0, lags=1, controls=terms, **PANEL | design
    ),
    "partial_insurance": lambda data, terms, **design: hs.partial_insurance(
        data,
        income="walk",
        consumption="follows",
        controls=terms,
        varying=False,
        moving_average=False,
        weighting="equal",
        **PANEL | design,
    ),
    "earnings_process": lambda data, terms, **design: hs.earnings_process(
        data, "q", "id", "year", "age", "permanent_transitory", controls=terms, **design
    ),
}
OF_HOUSEHOLDS = CROSS_SECTION | OF_PANELS
# Each takes a table with a row a period.
OF_SERIES = {
    "dynamic_index": lambda series: hs.dynamic_index(series, 1, 1, starts=1),
    "ma_system": lambda series: hs.ma_system(series[["c"]], 1, starts=1),
}
