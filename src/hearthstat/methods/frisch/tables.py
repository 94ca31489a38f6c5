"""The estimates and tests of a `frisch` study."""

from collections.abc import Callable

import pandas as pd

from hearthstat.methods.frisch.spec import BASELINE
from hearthstat.methods.frisch.words import (
    errors,
    instruments,
    model_name,
    quantity_units,
    subject,
    term_name,
)
from hearthstat.methods.presentation import Labels
from hearthstat.methods.result import StudyResult
from hearthstat.reporting.exhibits import Table
from hearthstat.reporting.grid import estimates, grid
from hearthstat.reporting.numbers import (
    TEST_HEADER,
    chi_squared,
    decimals_for,
    error_decimals,
    number,
    p_value,
    with_error,
    with_p_value,
)
from hearthstat.reporting.words import errors_note

MOST_GOODS_ACROSS = 6


def _layout(terms: pd.DataFrame, labels: Labels) -> tuple[list[str], list[list[str]]]:
    """Terms down and goods across, or the other way round if there are many goods."""
    # A set of step dummies shares its decimals.
    sets = terms["regressor"].where(terms["offset"].isna(), terms["variable"]).fillna("")
    decimals = terms["std_error"].groupby([terms["good"], sets]).transform(error_decimals)
    if terms["good"].nunique() > MOST_GOODS_ACROSS >= terms["regressor"].nunique():
        names = dict(zip(terms["regressor"], terms["label"], strict=True))
        cells = estimates(
            terms, terms["good"].map(labels.heading), terms["regressor"], "", decimals
        )
        return grid(cells, heading=names.__getitem__)
    cells = estimates(terms, terms["label"], terms["good"], "", decimals)
    return grid(cells, heading=labels.heading)


def _coefficient_table(
    result: StudyResult, terms: pd.DataFrame, labels: Labels, name: str, title: str, note: str
) -> Table:
    note, shown = f"{note} {errors(result, terms['model'].iloc[0])}", terms
    idle = terms["kind"] == "interaction"
    if "truth" in terms and idle.any() and terms["truth"][idle].eq(0).all():
        note += " Every interaction is truly zero."
        shown = terms.assign(truth=terms["truth"].mask(idle))
    return Table(name, title, note, terms.drop(columns="label"), *_layout(shown, labels))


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
    title = f"Steps in {subject(result, labels)} around a birth"
    parts = [
        (base[base["kind"] == "birth"], "birth_effects", title, steps),
        (base[base["kind"].isin(shown)], "coefficients", "Other coefficients", others),
    ]
    for name in labels.ordered(result.fits)[1:]:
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
    for name in labels.ordered(table["model"]):
        own = table[table["model"] == name]
        rows += [[model_name(name, labels)]] * (table["model"].nunique() > 1)
        rows += [[labels.heading(row["good"]), *cells(row)] for _, row in own.iterrows()]
    return rows


def elasticities(result: StudyResult, labels: Labels) -> list[Table]:
    table, spec = result.frames["elasticities"], result.facts["models"][BASELINE]
    if table["estimate"].isna().all():
        return []
    truth, decimals = ["truth"] * ("truth" in table), decimals_for(table["mean"], 4)

    def cells(row: pd.Series) -> list[str]:
        mean = number(row["mean"], decimals)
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
    return [Table("elasticities", title, f"{note} {errors_note()}", table, header, rows)]


def joint_tests(result: StudyResult, labels: Labels) -> Table:
    table = result.frames["joint_tests"]

    def cells(row: pd.Series) -> list[str]:
        variable = row["test"].partition(":")[2]
        tested = f"Dummies × {labels(variable)}" if variable else "Birth dummies"
        test = chi_squared(*row[["statistic", "df", "p_value"]])
        return [tested, *test, p_value(row["holm_p_value"])]

    note = (
        "Wald tests that a group of coefficients is zero. Holm's p-value allows for making the "
        "same test on every good of the model: it bounds the chance of any false rejection."
    )
    header = ["", "Coefficients", *TEST_HEADER, "Holm p-value"]
    rows = _by_model(table, labels, cells)
    return Table(
        "joint_tests", "Tests that a birth has no effect", note, table, header, rows, stub=2
    )


def diagnostics(result: StudyResult, labels: Labels) -> Table:
    table, tests = result.frames["diagnostics"], ["sargan", "hansen", "m1", "m2"]

    def cells(row: pd.Series) -> list[str]:
        results = (with_p_value(row[test], row[f"{test}_p_value"]) for test in tests)
        return [str(row["instruments"]), str(row["df"]), *results, number(row["first_stage_f"], 1)]

    note = (
        "p-values are in brackets. Sargan and Hansen test the surplus instruments; Sargan also "
        "assumes homoskedastic errors. m1 and m2 test serial correlation in the differenced "
        "errors: the first is expected, and the second makes instruments lagged twice invalid. "
        "F is the lowest conditional first-stage F."
    )
    header = ["", "Instruments", "Surplus", "Sargan", "Hansen", "m1", "m2", "F"]
    rows = _by_model(table, labels, cells)
    return Table("specification_tests", "Specification tests", note, table, header, rows)
