import numpy as np
import pandas as pd

from hearthstat.data.collinearity import spanning_columns
from hearthstat.data.regressors import equation, regressors
from hearthstat.data.sample import Sample


def test_a_formula_names_its_columns_and_the_rows_that_it_can_use():
    frame = pd.DataFrame({"y": 1.0, "net pay": [1, 0, 2, None], "scale": [1, 2, 3, 4]})
    left, right = equation("y ~ np.log(`net pay`) + center(scale)")
    assert (left.columns, right.columns) == (["y"], ["net pay", "scale"])
    assert Sample(frame, right).kept.tolist() == [True, False, True, False]


def test_new_rows_get_the_fitted_categories_and_centring():
    frame = pd.DataFrame({"g": pd.Categorical(list("abcb"), list("zabc")), "x": [1, 2, 3, 6]})
    design = regressors("g + center(x)").design(frame)
    assert design.names == ["Intercept", "g[T.b]", "g[T.c]", "center(x)"]
    np.testing.assert_array_equal(design.recipe.on(frame[2:3]), [[1, 0, 1, 0]])


def test_small_integers_do_not_overflow():
    design = regressors("0 + I(age**2)").design(pd.DataFrame({"age": np.int8([60])}))
    assert design.matrix.item() == 3600


def test_a_year_and_its_square_are_not_collinear_but_a_birth_year_is():
    year, age = np.arange(1985.0, 1992), np.array([30.0, 41, 25, 60, 52, 33, 47])
    matrix = np.column_stack([np.ones(7), year, year**2, age, year - age, np.full(7, 0.1)])
    assert spanning_columns(matrix) == [0, 1, 2, 3]
