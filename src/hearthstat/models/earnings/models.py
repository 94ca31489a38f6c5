"""The earnings processes on offer. Each frees some terms of one general process."""

from collections.abc import Sequence
from typing import Literal, NamedTuple

from hearthstat.errors import require_known

TERMS = ("var_permanent", "var_walk", "alpha", "theta", "var_transitory", "var_initial")
PARTS = ("permanent", "transitory")
Loadings = Sequence[Literal["year", "cohort"]]
Weighting = Literal["equal", "diagonal", "optimal"]
DECADE = 10  # the first stage's polynomial is in decades since entry
POOLED = "all"  # the name of a sample that is not divided into groups


class Model(NamedTuple):
    title: str
    terms: tuple[str, ...]
    waves: int  # the fewest over which people must be followed


MODELS = {
    "permanent_transitory": Model(
        "Permanent and transitory", ("var_permanent", "var_transitory"), 2
    ),
    "ar1": Model(
        "Fixed effect and AR(1)", ("var_permanent", "alpha", "var_transitory", "var_initial"), 3
    ),
    "arma11": Model(
        "Fixed effect and ARMA(1,1)", ("var_permanent", "alpha", "theta", "var_transitory"), 4
    ),
    "random_walk": Model(
        "Random walk and transitory", ("var_permanent", "var_walk", "var_transitory"), 3
    ),
    "random_walk_ma1": Model(
        "Random walk and MA(1)", ("var_permanent", "var_walk", "theta", "var_transitory"), 4
    ),
    "random_walk_ar1": Model(
        "Random walk and AR(1)",
        ("var_permanent", "var_walk", "alpha", "var_transitory", "var_initial"),
        4,
    ),
}


def free_terms(model: str, differences: bool) -> list[str]:
    """Differencing removes the fixed effect, and its variance with it."""
    require_known([model], MODELS, "model")
    return [term for term in MODELS[model].terms if not (differences and term == "var_permanent")]
