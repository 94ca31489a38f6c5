"""The tables of an `ma_system` study."""

import pandas as pd

from hearthstat.reporting.exhibits import Table
from hearthstat.reporting.numbers import decimals_for, number, p_value, with_error
from hearthstat.studies.presentation import Labels
from hearthstat.studies.result import StudyResult
from hearthstat.studies.series.exhibits import units

TREATMENTS = {
    "corrected": ", corrected for sampling error",
    "uncorrected": ", not corrected for sampling error",
}
EFFECTS = {
    "impact": "Impact multiplier",
    "long_run": "Long-run multiplier",
    "excess_sensitivity": "Excess sensitivity",
}


def short(model: str) -> str:
    """A model's name without its treatment of sampling error."""
    return model.partition(",")[0]


def _across(rows: pd.DataFrame, models: list[str], decimals: int) -> list[str]:
    """One quantity's truth, if known, and its estimate in each of the models that has it."""
    cells = {
        row["model"]: with_error(row["estimate"], row["std_error"], decimals)
        + ("" if row.get("reliable", True) else " †")
        for _, row in rows.iterrows()
    }
    truth = [number(rows["truth"].iloc[0], decimals)] if "truth" in rows else []
    return [*truth, *(cells.get(model, "") for model in models)]


def _header(rows: pd.DataFrame, models: list[str]) -> list[str]:
    return ["", *["Truth"] * ("truth" in rows), *map(short, models)]


def _covariance_label(variable: str, first: str, second: str, labels: Labels) -> str:
    if first == second:
        return f"Variance: {labels(variable, first)}"
    return f"Covariance: {labels(variable, first)} with {second}"


def coefficients(result: StudyResult, treatment: str, labels: Labels) -> Table:
    summary = result.frames["models"].query("sampling_error == @treatment")
    models, terms = list(summary["model"]), result.estimates()
    terms = terms[terms["model"].isin(models)]
    lags, shocks = terms[terms["kind"] == "ma"], terms[terms["kind"] != "ma"]
    variables, rows = shocks["variable"].unique(), list[list[str]]()
    for variable in variables:
        for shock in variables:
            block = lags[(lags["variable"] == variable) & (lags["shock"] == shock)]
            source = "its own shock" if shock == variable else f"the shock to {labels(shock)}"
            rows += [[f"{labels.heading(variable)}, on {source}"]] * (not block.empty)
            rows += [[f"Lag {lag}", *_across(own, models, 3)] for lag, own in block.groupby("lag")]
    rows.append(["Shocks"])
    for variable, of_variable in shocks.groupby("variable", sort=False):
        decimals = decimals_for(of_variable.query("kind == 'variance'")["estimate"])
        for (one, other), own in of_variable.groupby(["cohort", "other_cohort"], sort=False):
            rows.append(
                [_covariance_label(variable, one, other, labels), *_across(own, models, decimals)]
            )
    gap = [""] * ("truth" in terms)
    reached = summary["starts_at_best"].astype(str) + " of " + summary["starts"].astype(str)
    rows += [
        ["Fit"],
        ["Log likelihood", *gap, *(number(value, 2) for value in summary["loglike"])],
        ["AIC", *gap, *(number(value, 2) for value in summary["aic"])],
        ["Starts that reached it", *gap, *reached],
        ["Converged", *gap, *("yes" if flag else "NO" for flag in summary["converged"])],
        ["Warnings", *gap, *(str(len(result.fits[model].warnings)) for model in models)],
    ]
    note = (
        f"Exact maximum likelihood on {summary['values_used'].iloc[0]:,} values, with "
        "inverse-Hessian "
        f"standard errors in parentheses. Each own lag 0 is one. Shocks are in {units(result)}."
    )
    grouped = "cohorts" in result.frames
    title = "Moving-average coefficients" + TREATMENTS[treatment] * grouped
    name = f"coefficients_{treatment}" if grouped else "coefficients"
    return Table(
        name, title, note, terms.merge(summary[["model", "loglike"]]), _header(terms, models), rows
    )


def order_tests(result: StudyResult) -> Table:
    tests = result.frames["order_tests"]
    rows = [
        (
            row.restricted,
            row.unrestricted,
            number(row.statistic, 2),
            str(row.df),
            p_value(row.p_value),
        )
        for row in tests.itertuples()
    ]
    note = (
        "A small p-value rejects the shorter model. The χ² reference is unreliable when a root "
        "is near one."
    )
    header = ["Null", "Alternative", "Likelihood ratio", "Restrictions", "p-value"]
    return Table("order_tests", "Tests of the lag length", note, tests, header, rows, stub=2)


def multipliers(result: StudyResult, labels: Labels) -> Table:
    table = result.frames["multipliers"]
    models, rows = list(table["model"].unique()), []
    for (variable, shock), pair in table.groupby(["variable", "shock"], sort=False):
        rows.append([f"Effect of {labels(shock)} on {labels(variable)}"])
        rows += [
            [EFFECTS[name], *_across(own, models, 3)]
            for name, own in pair.groupby("effect", sort=False)
        ]
    note = (
        "Impact is the coefficient at lag 0. The long-run multiplier is the sum of a shock's "
        "coefficients in the affected equation over their sum in its own. Excess sensitivity sums "
        "the coefficients on past income shocks. Delta-method errors are in parentheses."
    )
    if not table["reliable"].all():
        note += (
            " † The denominator is within two standard errors of zero, so the ratio is not "
            "pinned down. Where it is zero, none is shown."
        )
    return Table("multipliers", "Multipliers", note, table, _header(table, models), rows)


def restrictions(result: StudyResult, labels: Labels) -> Table:
    tests, rows = result.frames["restrictions"], list[list[str]]()
    width = 5 if tests["elasticity"].notna().any() else 4
    for model, own in tests.groupby("model", sort=False):
        rows.append([str(model)])
        for row in own.itertuples():
            name = row.restriction + ("" if row.converged else " (not converged)")
            cells = [name, number(row.statistic, 2), str(row.df), p_value(row.p_value)]
            rows.append([*cells, with_error(row.elasticity, row.std_error)][:width])
    note = (
        "The life-cycle model says that past choice and income shocks do not move "
        "consumption growth."
    )
    if width == 5:
        note += (
            " It also makes the response to price shocks proportional to the interest "
            "rate's, in the "
            "ratio of the elasticity of intertemporal substitution. The Euler equation "
            "imposes all of these."
        )
    header = ["Restriction", "Likelihood ratio", "Restrictions", "p-value", "Elasticity"][:width]
    title = f"Life-cycle restrictions on {labels(result.facts['consumption'])}"
    return Table("euler_tests", title, note, tests, header, rows)
