"""The section of a `quaids` study: its words, and the order of its tables and figures."""

from typing import Any

from hearthstat.methods.descriptives import descriptive_tables
from hearthstat.methods.presentation import Labels
from hearthstat.methods.quaids import charts
from hearthstat.methods.quaids.child_tables import child_tables, family_name
from hearthstat.methods.quaids.elasticity_tables import elasticity_tables
from hearthstat.methods.quaids.model_tables import model_tables
from hearthstat.methods.result import StudyResult
from hearthstat.reporting.exhibits import Figure, Section, Table
from hearthstat.reporting.numbers import number
from hearthstat.reporting.words import joined, stated

ESTIMATORS = {
    "pooled": "in levels",
    "within": "within households",
    "first_differences": "in first differences",
}
IMPOSED = {
    "symmetry": "with homogeneity and symmetry",
    "homogeneity": "with homogeneity",
    "none": "with adding-up alone",
}


def _clauses(options: dict[str, Any], labels: Labels) -> list[str]:
    form = "a QUAIDS" if options["quadratic"] else "an AIDS"
    curves = f"{'quadratic' if options['quadratic'] else 'linear'} Engel curves"
    system = f"{form} {IMPOSED[options['restrictions']]}" if options["prices"] else curves
    instruments, lags = options["instruments"], options["expenditure_lags"]
    pooled = options["estimator"] == "pooled"
    optional = {
        f"for {labels(options['selection'] or '')}": options["selection"],
        "with a selection term": options["selection"] and pooled,
        f"on {options['moving_average']}-wave averages": options["moving_average"] > 1,
        "on purchases weighted by their frequency": options["purchase_frequency"],
        f"with unit values by {joined(options['unit_values_by'])}": options["unit_values_by"],
        f"instrumented by {joined(map(labels, instruments))}": instruments,
        f"instrumented by lag {joined(lags)} of expenditure": lags,
    }
    used = [text for text, wanted in optional.items() if wanted]
    return [system, ESTIMATORS[options["estimator"]], *used, _errors(options, labels)]


def _errors(options: dict[str, Any], labels: Labels) -> str:
    if not options["robust"]:
        return "classical errors"
    units = [options["cluster"]] if options["cluster"] else options["unit_values_by"]
    if units := units or ["household"] * bool(options["id"]):
        return f"errors clustered by {joined(map(labels, units))}"
    return "robust errors"


def _model(result: StudyResult, labels: Labels) -> str:
    models = result.facts["options"]
    first = next(iter(models.values()))
    text = f"The budget shares of {len(first['shares'])} goods depend on log total expenditure"
    shifters = [*map(labels, first["demographics"]), *["log size"] * first["log_size"]]
    text += f" and on {joined(shifters)}." if shifters else "."
    clauses = {name: _clauses(options, labels) for name, options in models.items()}
    shared = [c for c in next(iter(clauses.values())) if all(c in own for own in clauses.values())]
    if shared:
        text += f" {'All models' if len(models) > 1 else 'The model'}: {'; '.join(shared)}."
    for name, own in clauses.items():
        if rest := [clause for clause in own if clause not in shared]:
            text += f" {name}: {'; '.join(rest)}."
    return text


def _finding(result: StudyResult, labels: Labels) -> str:
    model, table = next(iter(result.fits)), result.frames["elasticities"]
    budget = table[(table["model"] == model) & (table["kind"] == "budget")].sort_values("estimate")
    low, high = (
        f"{number(row['estimate'], 2)} ({labels(row['good'])})"
        for _, row in budget.iloc[[0, -1]].iterrows()
    )
    start = f"In the model “{model}”, budget" if len(result.fits) > 1 else "Budget"
    text = f"{start} elasticities run from {low} to {high}."
    if (scales := result.frames.get("scales")) is None:
        return text
    family = scales["family"].iloc[0]
    scales = scales[(scales["model"] == model) & (scales["family"] == family) & scales["solved"]]
    if values := [f"{stated(row)} from {row['adult_goods']}" for _, row in scales[:2].iterrows()]:
        name = family_name(family, result, labels)
        text += f" The equivalence scale for “{name}” is {joined(values)}."
    return text


def describe(result: StudyResult, labels: Labels) -> Section:
    options = result.facts["options"][model := next(iter(result.fits))]
    prices = dict(zip(options["shares"], options["prices"], strict=False))
    exhibits: list[Table | Figure] = [
        *descriptive_tables(result, labels, f"The rows of the model “{model}”", prices),
        *model_tables(result, labels),
        charts.engel_curves(result, labels),
        *elasticity_tables(result, labels),
        *child_tables(result, labels),
    ]
    if "ratios" in result.frames:
        exhibits += [charts.ratios(result, labels), charts.scales(result, labels)]
    return Section(_model(result, labels), _finding(result, labels), exhibits)
