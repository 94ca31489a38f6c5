import numpy as np
import pytest
from statsmodels.datasets import macrodata


@pytest.fixture
def macro():
    """The reference cases' data: demeaned growth rates in per cent."""
    levels = macrodata.load_pandas().data[["realcons", "realinv", "realdpi"]]
    growth = 100 * np.log(levels).diff().dropna().reset_index(drop=True)
    return (growth - growth.mean()).set_axis(["cons", "inv", "dpi"], axis=1)
