"""The estimates and tests of a `frisch` study."""

from collections.abc import Callable

import pandas as pd

from hearthstat.reporting.exhibits import Table
from hearthstat.reporting.numbers import ABSENT, decimals_for, number, p_value, with_error
from hearthstat.studies.frisch.spec import BASELINE
from hearthstat.studies.frisch.words import (
    errors,
    instruments,
    model_name,
    quantity_units,
    regressor_name,
    term_name,
)
from hearthstat.studies.presentation import Labels
from hearthstat.studies.result import StudyResult

MOST_GOODS_ACROSS = 6


def _grid(terms: pd.DataFrame, labels: Labels) -> tuple[list[str], list[list[str]]]:
    """Terms down and goods across, or the other way round if there are many goods."""
    terms = terms.assign(heading=terms["good"].map(labels.heading))
    terms["decimals"] = [decimals_for(pd.Series([error]), 2) for error in terms["std_error"]]
    down, across = [("regressor", "label"), ("good", "heading")]
    if terms["good"].nunique() > MOST_GOODS_ACROSS >= terms["regressor"].nunique():
        down, across = across, down
    titles, rows = dict(zip(terms[across[0]], terms[across[1]], strict=True)), []
    for _, own in terms.groupby(down[0], sort=False):
        cells = own.set_index(across[0]).reindex(list(titles)).fillna({"decimals": 0})
        decimals = cells["decimals"].astype(int)
        estimates = map(with_error, cells["estimate"], cells["std_error"], decimals)
        rows.append([own[down[1]].iloc[0], *estimates])
        if "truth" in own and own["truth"].ne(0).any():
            rows.append(["– truth", *map(number, cells["truth"], decimals)])
    return ["", *titles.values()], rows


def _coefficient_table(
    result: StudyResult, terms: pd.DataFrame, labels: Labels, name: str, title: str, note: str
) -> Table:
    note += f" {errors(result, terms['model'].iloc[0])}"
    note += " Where no truth is shown, it is zero." * bool(
        "truth" in terms and terms["truth"].eq(0).any()
    )
    return Table(name, title, note, terms.drop(columns="label"), *_grid(terms, labels))


def coefficient_tables(result: StudyResult, labels: Labels) -> list[Table]:
    """The baseline's birth dummies, its other coefficients, and then each variant."""
    terms, units = result.estimates(), quantity_units(result)
    terms["label"] = [term_name(row, result.facts["period"], labels) for _, row in terms.iterrows()]
    base = terms[terms["model"] == BASELINE]
    steps = (
        "Each step dummy switches on at that distance from a birth and stays on, so its "
        f"coefficient is the change from the {result.facts['period']} before, in {units}."
    )
    others = f"In {units}. Cross prices, seasons, trends and time effects are in estimates.csv."
    shown = ["own_price", "interest", "control", "interaction"]
    parts = [
        (base[base["kind"] == "birth"], "birth_effects", "Steps in demand around a birth", steps),
        (base[base["kind"].isin(shown)], "coefficients", "Other coefficients", others),
    ]
    for name in list(result.fits)[1:]:
        own = terms[(terms["model"] == name) & terms["kind"].isin([*shown, "birth"])]
        note = f"{steps} {instruments(result.facts['models'][name], labels)}"
        if (own["kind"] == "interaction").any():
            note += (
                " A dummy alone is the step where what it multiplies is zero, or the own price "
                "at its geometric mean. Interactions contrast new parents with all other "
                "households, earlier parents included."
            )
        parts.append((own, f"coefficients_{name}", model_name(name, labels), note))
    return [_coefficient_table(result, own, labels, *words) for own, *words in parts if len(own)]


def _by_model(
    table: pd.DataFrame, labels: Labels, cells: Callable[[pd.Series], list[str]]
) -> list[list[str]]:
    rows = []
    for name, own in table.groupby("model", sort=False):
        rows += [[model_name(str(name), labels)]] * (table["model"].nunique() > 1)
        rows += [[labels.heading(row["good"]), *cells(row)] for _, row in own.iterrows()]
    return rows


def elasticities(result: StudyResult, labels: Labels) -> list[Table]:
    table, spec = result.frames["elasticities"], result.facts["models"][BASELINE]
    if table["estimate"].isna().all():
        return []
    truth = ["truth"] * ("truth" in table)

    def cells(row: pd.Series) -> list[str]:
        mean = number(row["mean"], decimals_for(row[["mean"]], 4))
        return [mean, with_error(row["estimate"], row["std_error"]), *map(number, row[truth])]

    note = (
        "The response to an expected change in the real price, holding fixed the marginal utility "
        "of wealth and any relative prices in the equation: "
    )
    note += "the own-price coefficient" + (
        "." if spec["logs"] else " over the mean quantity, whose sampling error is included."
    )
    note += " For a censored good the coefficient is that of latent demand." * bool(
        spec["censored"]
    )
    header = ["", "Mean", "Elasticity", *["Truth"] * len(truth)]
    title, rows = "Elasticities of intertemporal substitution", _by_model(table, labels, cells)
    return [
        Table(
            "elasticities",
            title,
            f"{note} Standard errors are in parentheses.",
            table,
            header,
            rows,
        )
    ]


def joint_tests(result: StudyResult, labels: Labels) -> Table:
    table = result.frames["joint_tests"]

    def cells(row: pd.Series) -> list[str]:
        variable = row["test"].partition(":")[2]
        tested = f"Dummies × {regressor_name(variable, labels)}" if variable else "Birth dummies"
        p_values = map(p_value, row[["p_value", "holm_p_value"]])
        return [tested, number(row["statistic"], 2), str(row["df"]), *p_values]

    note = (
        "Wald tests that a group of coefficients is zero. Holm's p-value allows for making the "
        "same test on every good of the model: it bounds the chance of any false rejection."
    )
    header = ["", "Coefficients", "χ²", "Degrees of freedom", "p-value", "Holm p-value"]
    rows = _by_model(table, labels, cells)
    return Table("joint_tests", "Does a birth change demand?", note, table, header, rows, stub=2)


def diagnostics(result: StudyResult, labels: Labels) -> Table:
    table, tests = result.frames["diagnostics"], ["sargan", "hansen", "m1", "m2"]

    def cells(row: pd.Series) -> list[str]:
        results = (
            ABSENT if pd.isna(row[t]) else f"{number(row[t], 2)} [{p_value(row[f'{t}_p_value'])}]"
            for t in tests
        )
        return [str(row["instruments"]), str(row["df"]), *results, number(row["first_stage_f"], 1)]

    note = (
        "p-values are in brackets. Sargan and Hansen test the surplus instruments; Sargan also "
        "assumes homoskedastic errors. m1 and m2 test serial correlation in the differenced "
        "errors: the first is expected, and the second makes instruments lagged twice invalid. "
        f"F is the lowest conditional first-stage F. {ABSENT} marks a test that does not apply."
    )
    header = ["", "Instruments", "Surplus", "Sargan", "Hansen", "m1", "m2", "F"]
    rows = _by_model(table, labels, cells)
    return Table("specification_tests", "Specification tests", note, table, header, rows)
