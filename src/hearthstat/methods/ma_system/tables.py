"""The tables of an `ma_system` study."""

from collections.abc import Sequence
from functools import partial
from itertools import product

import pandas as pd

from hearthstat.methods.presentation import Labels
from hearthstat.methods.result import StudyResult
from hearthstat.methods.series.exhibits import error_source, fit_cells, units
from hearthstat.reporting.exhibits import Table
from hearthstat.reporting.grid import Cell, estimates, grid, tabulated
from hearthstat.reporting.numbers import DOUBTFUL, Number, chi_squares, decimals_for, numbers
from hearthstat.reporting.words import errors_note

TREATMENTS = {
    "corrected": ", corrected for sampling error",
    "uncorrected": ", not corrected for sampling error",
}
EFFECTS = {
    "impact": "Impact multiplier",
    "long_run": "Long-run multiplier",
    "excess_sensitivity": "Excess sensitivity",
}


def treatment_of(result: StudyResult, model: str) -> str:
    """Of sampling error. It is empty in a study without cohorts."""
    treatments = result.frames["models"].set_index("model")["sampling_error"]
    return treatments[model] if "cohorts" in result.frames else ""


def short(result: StudyResult, model: str) -> str:
    """A model's name without its treatment."""
    return model.removesuffix(f", {treatment_of(result, model)}")


def _covariance_label(first: str, second: str) -> str:
    if first == second:
        return "Variance" + f", born {first}" * bool(first)
    return f"Covariance, born {first} and {second}"


def _lag_cells(lags: pd.DataFrame, variables: Sequence[str], labels: Labels) -> list[Cell]:
    cells = []
    for variable, shock in product(variables, repeat=2):
        own = lags[(lags["variable"] == variable) & (lags["shock"] == shock)]
        source = "its own shock" if shock == variable else f"the shock to {labels(shock)}"
        block = f"{labels.heading(variable)}, on {source}"
        cells += estimates(own, own["lag"].map("Lag {}".format), own["model"], block, 3)
    return cells


def coefficients(result: StudyResult, treatment: str, labels: Labels) -> Table:
    summary = result.frames["models"].query("sampling_error == @treatment")
    models, terms = list(summary["model"]), result.estimates()
    terms = terms[terms["model"].isin(models)]
    lags, shocks = terms[terms["kind"] == "ma"], terms[terms["kind"] != "ma"]
    cells = _lag_cells(lags, list(shocks["variable"].unique()), labels)
    for variable, own in shocks.groupby("variable", sort=False):
        names = list(map(_covariance_label, own["cohort"], own["other_cohort"]))
        decimals = decimals_for(own.query("kind == 'variance'")["estimate"])
        cells += estimates(own, names, own["model"], f"Shocks to {labels(variable)}", decimals)
    cells += fit_cells(summary, "Fit")
    cells += [
        Cell("Warnings", name, Number(len(result.fits[name].warnings), 0), "Fit") for name in models
    ]
    note = (
        f"Exact maximum likelihood on {summary['values_used'].iloc[0]:,} values. A variable's "
        f"coefficient on its own current shock is one. Shocks are in {units(result)}. "
        f"{errors_note(error_source(result))}"
    )
    grouped = "cohorts" in result.frames
    title = "Moving-average coefficients" + TREATMENTS[treatment] * grouped
    name = f"coefficients_{treatment}" if grouped else "coefficients"
    layout = grid(cells, columns=models, heading=partial(short, result), one_truth=True)
    return Table(name, title, note, terms.merge(summary[["model", "loglike"]]), *layout)


def order_tests(result: StudyResult) -> Table:
    tests = result.frames["order_tests"]
    columns = {"Null hypothesis": tests["restricted"], "Alternative": tests["unrestricted"]}
    note = (
        "Likelihood-ratio tests. A small p-value rejects the shorter model. The χ² reference is "
        "unreliable when a root is near one."
    )
    layout = tabulated(columns | chi_squares(tests))
    return Table("order_tests", "Tests of the lag length", note, tests, *layout, stub=2)


def multipliers(result: StudyResult, labels: Labels) -> Table:
    table = result.frames["multipliers"]
    blocks = "Effect of " + table["shock"].map(labels) + " on " + table["variable"].map(labels)
    cells = estimates(table, table["effect"].map(EFFECTS), table["model"], blocks, 3)
    note = (
        "Impact is the coefficient at lag 0. The long-run multiplier is the sum of a shock's "
        "coefficients in the affected equation over their sum in its own. Excess sensitivity sums "
        "the coefficients on past income shocks. " + errors_note(error_source(result, derived=True))
    )
    if not table["reliable"].all():
        note += (
            f" {DOUBTFUL} marks a ratio that is not pinned down: its denominator is within two "
            "standard errors of zero."
        )
    treatments = result.frames["models"].set_index("model")["sampling_error"][table["model"]]
    alike = treatments.nunique() == 1 and "cohorts" in result.frames
    title = "Multipliers" + TREATMENTS[treatments.iloc[0]] * alike
    layout = grid(
        cells, heading=lambda name: short(result, name) if alike else name, one_truth=True
    )
    return Table("multipliers", title, note, table, *layout)


def restrictions(result: StudyResult, labels: Labels) -> Table:
    tests = result.frames["restrictions"]
    names = tests["restriction"] + tests["converged"].map({True: "", False: " (not converged)"})
    columns = {"Null hypothesis": names} | chi_squares(tests)
    note = (
        "Likelihood-ratio tests. The life-cycle model says that consumption growth depends neither "
        "on past shocks to the household's choices nor on past income shocks (excess sensitivity)."
    )
    if tests["elasticity"].notna().any():
        columns["Elasticity"] = numbers(tests["elasticity"], error=tests["std_error"])
        note += (
            " It also makes the response to price shocks proportional to the interest rate's, in "
            "the ratio of the elasticity of intertemporal substitution. The Euler equation imposes "
            f"all of these. {errors_note('from the inverse Hessian')}"
        )
    title = f"Life-cycle restrictions on {labels(result.facts['consumption'])}"
    return Table("euler_tests", title, note, tests, *tabulated(columns, tests["model"]))
