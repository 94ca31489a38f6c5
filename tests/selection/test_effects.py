"""Predictions and marginal effects against the fitted model recomputed by hand on changed rows."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.integrate import quad
from scipy.stats import multivariate_normal, norm

import hearthstat as hs

ROWS = 600
LABELS = {1: "a", 2: "b", 3: "c"}
# How a category, a count and a dummy may be stored, and how a formula then names the category.
CATEGORIES = {
    "codes": (lambda g: g, "C(g)"),
    "float codes": (lambda g: g * 1.0, "C(g)"),
    "nullable codes": (lambda g: g.astype("Int64"), "C(g)"),
    "text": (lambda g: g.map(LABELS), "g"),
    "categorical codes": (lambda g: pd.Categorical(g, [1, 2, 3, 4]), "g"),
    "bands": (lambda g: pd.cut(g, [0, 1, 2, 3]), "g"),
}
COUNTS, FLAGS = ["int8", "int64", "Int16", "float32"], [bool, int, float, "boolean"]
# Each term's columns from plain numbers `r`, with the statistics of the fitted sample `s`.
OF_X = {
    "x": lambda r, s: [r.x],
    "log(x)": lambda r, s: [np.log(r.x)],
    "x + x^2": lambda r, s: [r.x, r.x**2],
    "poly(x, 3)": lambda r, s: [r.x, r.x**2, r.x**3],
    "I((x - x.mean())**2)": lambda r, s: [(r.x - s.x.mean()) ** 2],
    "I(exp(x / x.std()) / 9)": lambda r, s: [np.exp(r.x / s.x.std()) / 9],
    "bs(x, df=4)": lambda r, s: [r.x, r.x**2, r.x**3, np.maximum(r.x - s.x.median(), 0) ** 3],
}
OF_COUNT = {
    "n": (lambda r, s: [r.n], "slope"),
    "n + I(n**2)": (lambda r, s: [r.n, r.n**2], "slope"),
    "n + I(n > 30)": (lambda r, s: [r.n, r.n > 30], "one more"),
}
PRODUCTS = {
    "": lambda r, s: [],
    " + flag:n": lambda r, s: [r.flag * r.n],
    " + {g}:flag": lambda r, s: [r.flag * (r.g == 2), r.flag * (r.g == 3)],
}


def sample(seed):
    rng = np.random.default_rng(seed)
    data = pd.DataFrame({"x": rng.uniform(1, 3, ROWS), "n": rng.integers(15, 50, ROWS)})
    data["g"], data["flag"] = rng.integers(1, 4, ROWS), rng.integers(0, 2, ROWS)
    data["w"], data["z"] = rng.uniform(1, 3, ROWS), rng.normal(size=ROWS)
    index = 0.5 * data.x - 0.03 * data.n + 0.6 * (data.g == 2) - 0.4 * data.flag
    data["y"] = np.maximum(index + rng.normal(size=ROWS), 0)
    return data.assign(d=1 * (data.y > 0))


def mean_of(model, index, params):
    if model is hs.probit:
        return norm.cdf(index)
    return index * norm.cdf(index / params[-1]) + params[-1] * norm.pdf(index / params[-1])


@settings(max_examples=40)
@given(
    st.integers(0, 999),
    *map(st.sampled_from, [[hs.probit, hs.tobit], [*OF_X], [*OF_COUNT], [*PRODUCTS]]),
    *map(st.sampled_from, [[*CATEGORIES], COUNTS, FLAGS]),
)
def test_effects_are_those_of_changing_the_rows(seed, model, x, n, product, coding, count, flag):
    data, (stored, g), (of_count, change) = sample(seed), CATEGORIES[coding], OF_COUNT[n]
    outcome = "d" if model is hs.probit else "y"
    typed = data.assign(g=stored(data.g), n=data.n.astype(count), flag=data.flag.astype(flag))
    formula = f"{outcome} ~ {g} + flag + {x} + {n}{product.format(g=g)}"
    fit = model(formula, typed, weight="w")

    def columns(rows):
        made = [part(rows, data) for part in (OF_X[x], of_count, PRODUCTS[product])]
        made = [rows.g == 2, rows.g == 3, rows.flag, *(own for part in made for own in part)]
        return np.column_stack([np.ones(len(rows)), *made]).astype(float)

    # The same model on plain columns. Only its coefficients are used, and none of its effects.
    by_hand = pd.DataFrame(columns(data)[:, 1:]).add_prefix("c")
    plain = model(f"{outcome} ~ {' + '.join(by_hand)}", data.join(by_hand), weight="w")

    def predicted(params, **changes):
        matrix = columns(data.assign(**changes))
        return mean_of(model, matrix @ params[: matrix.shape[1]], params)

    def effects(params):
        def gap(name, high, low):
            moved = predicted(params, **{name: high}) - predicted(params, **{name: low})
            return np.average(moved, weights=data.w)

        def slope(name):
            return gap(name, data[name] + 1e-4, data[name] - 1e-4) / 2e-4

        of_n = slope("n") if change == "slope" else gap("n", data.n + 1, data.n)
        return np.array([gap("g", 2, 1), gap("g", 3, 1), gap("flag", 1, 0), slope("x"), of_n])

    params, found = plain.params.to_numpy(), fit.marginal_effects()
    steps = np.diag(1e-5 * plain.std_errors)
    slopes = np.array([(effects(params + h) - effects(params - h)) / 2 / h.sum() for h in steps])
    assert list(found["variable"]) == ["g", "g", "flag", "x", "n"]
    assert_allclose(found["estimate"], effects(params), atol=1e-6)
    errors = np.sqrt(np.diag(slopes.T @ plain.cov.to_numpy() @ slopes))
    assert_allclose(found["std_error"], errors, rtol=1e-3)
    some = typed[data.g == 2].head(3)
    assert_allclose(fit.predict(some), predicted(params)[some.index], atol=1e-6)


def test_effects_at_chosen_values_and_by_group():
    data = sample(0)
    fit = hs.probit("d ~ x + flag + n", data, weight="w")
    constant, on_x, on_flag, on_n = fit.params

    def slope(rows):
        index = constant + on_x * rows.x + on_flag * rows.flag + on_n * rows.n
        return np.average(on_x * norm.pdf(index), weights=rows.w)

    found = fit.marginal_effects(at={"n": [20, 40]}, by="g").loc["x"].set_index(["n", "g"])
    assert len(found) == 6
    for (n, g), estimate in found["estimate"].items():
        assert estimate == pytest.approx(slope(data[data.g == g].assign(n=n)))


def test_what_the_sample_does_not_identify_is_nan():
    data = sample(0).query("not (g == 3 and flag == 1)")
    fit = hs.probit("d ~ C(g) * flag + x", data)
    effects = fit.marginal_effects()["estimate"]
    assert effects[["g[T.3]", "flag"]].isna().all()
    assert effects[["g[T.2]", "x"]].notna().all()
    new = pd.DataFrame({"g": 3, "flag": [0, 1], "x": 2.0})
    assert fit.predict(new).isna().tolist() == [False, True]


def test_an_outcome_that_is_a_regressor_takes_its_cells_value():
    data = sample(0)
    data["e"] = 1 * (0.8 * data.d + data.z + np.random.default_rng(1).normal(size=ROWS) > 0.5)
    fit = hs.biprobit("d ~ x + flag", "e ~ d + z", data)
    b, rows = fit.params, data.head(4)
    first = b["d.Intercept"] + b["d.x"] * rows.x + b["d.flag"] * rows.flag
    second = b["e.Intercept"] + b["e.d"] + b["e.z"] * rows.z
    both = multivariate_normal(cov=[[1, b["rho"]], [b["rho"], 1]]).cdf(np.c_[first, second])
    assert_allclose(fit.predict(rows, "both"), both, atol=1e-5)
    cells = ("both", "first_only", "second_only", "neither")
    assert_allclose(sum(fit.predict(rows, kind) for kind in cells), 1)


def test_unselected_rows_that_lack_a_regressor_count_in_the_probability():
    data = sample(0).eval("wage = 1 + 0.2 * n + z")
    data.loc[data.d == 0, ["wage", "n"]] = np.nan
    fit = hs.heckman("wage ~ n", "d ~ x + flag", data)
    b = fit.params.filter(like="selection.").to_numpy()
    expected = b[1] * norm.pdf(b[0] + b[1] * data.x + b[2] * data.flag).mean()
    assert fit.marginal_effects("probability").loc["x", "estimate"] == pytest.approx(expected)


def test_a_tobit_between_two_limits_recovers_the_truth():
    rng = np.random.default_rng(0)
    x = rng.normal(size=20_000)
    data = pd.DataFrame({"x": x, "y": np.clip(2 + x + 1.5 * rng.normal(size=len(x)), 1, 4)})
    fit = hs.tobit("y ~ x", data, lower=1, upper=4)
    assert (np.abs(fit.params - [2, 1, 1.5]) < 3 * fit.std_errors).all()
    latent = norm(fit.params["Intercept"] + fit.params["x"] * x[0], fit.params["sigma"])
    mean = quad(lambda y: np.clip(y, 1, 4) * latent.pdf(y), -15, 20, points=[1, 4])[0]
    assert fit.predict(data.head(1)).item() == pytest.approx(mean)
    mirrored = hs.tobit("I(-y) ~ x", data, lower=-4, upper=-1)
    assert_allclose(mirrored.params * [-1, -1, 1], fit.params)
    with pytest.raises(hs.HearthstatError, match="beyond the limits"):
        hs.tobit("y ~ x", data, lower=2)
