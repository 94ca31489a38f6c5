"""How a `frisch` study names its terms, and describes its model and what it found."""

import pandas as pd

from hearthstat.demand.frisch_spec import CENSORING, INTEREST, OWN_PRICE
from hearthstat.errors import listing
from hearthstat.reporting.numbers import counted
from hearthstat.studies.frisch.spec import BASELINE
from hearthstat.studies.presentation import Labels
from hearthstat.studies.result import StudyResult
from hearthstat.studies.sections import Section

REGRESSORS = {OWN_PRICE: "log own price", INTEREST: "log interest factor"}


def distance(offset: int, period: str) -> str:
    side = "before" if offset < 0 else "after"
    return f"{counted(abs(offset), period)} {side}" if offset else "At birth"


def regressor_name(name: str, labels: Labels) -> str:
    return REGRESSORS.get(name, labels(name))


def term_name(term: pd.Series, period: str, labels: Labels) -> str:
    if pd.isna(term["offset"]):
        return Labels({**labels.given, **REGRESSORS}).heading(term["regressor"])
    step = distance(term["offset"], period)
    return (
        step if term["kind"] == "birth" else f"{step} × {regressor_name(term['variable'], labels)}"
    )


def model_name(name: str, labels: Labels) -> str:
    return name.capitalize() if name == BASELINE else f"Variant: {labels(name)}"


def quantity_units(result: StudyResult) -> str:
    return "logs" if result.facts["models"][BASELINE]["logs"] else "each good's own units"


def errors(result: StudyResult, model: str) -> str:
    spec, table = result.facts["models"][model], result.frames["diagnostics"]
    second_step = table.loc[table["model"] == model, "hansen"].notna().any() and spec["steps"] == 2
    text = f"Standard errors, in parentheses, are clustered by {spec['cluster'] or 'household'}"
    text += " with Windmeijer's correction" * bool(second_step)
    return text + ", and include the reduced forms of censored goods" * bool(spec["censored"]) + "."


def instruments(spec: Section, labels: Labels) -> str:
    used = [
        (
            f"{'collapsed ' * spec['collapse']}lags {first} "
            f"{f'to {last}' if last is not None else 'and earlier'} of {labels(name)}"
        )
        for name, (first, last) in spec["gmm_instruments"].items()
    ]
    used += [f"the change in {labels(name)}" for name in spec["instruments"]]
    used += map(labels, spec["level_instruments"])
    if not spec["endogenous"]:
        return (
            "All regressors are taken as exogenous."
            + f" Further instruments: {listing(used)}." * bool(used)
        )
    return f"Endogenous: {listing(map(labels, spec['endogenous']))}. Instruments: {listing(used)}."


def model(result: StudyResult, labels: Labels) -> str:
    spec, period = result.facts["models"][BASELINE], result.facts["period"]
    optional = {
        "the log own price": spec["prices"],
        "relative prices": spec["cross_prices"] and len(set(spec["prices"].values())) > 1,
        "the real interest rate": spec["interest_rate"],
        "seasons": spec["seasons"],
        "time effects" if spec["time_effects"] else "a trend": True,
    }
    regressors = [
        *(name for name, used in optional.items() if used),
        *map(labels, spec["controls"]),
    ]
    goods = spec["goods"]
    subject = labels(goods[0]) if len(goods) == 1 else f"each of {len(goods)} goods"
    text = (
        f"A Frisch equation for {subject}, by "
        f"{'weighted ' * result.facts['weighted']}GMM in first differences, "
        f"with step dummies from {counted(spec['leads'], period)} before a birth to "
        f"{spec['lags']} after. Other regressors: {listing(regressors)}. "
        f"{instruments(spec, labels)}"
    )
    for good, kind in spec["censored"].items():
        text += f" {labels.heading(good)} is latent demand, from a {CENSORING[kind]} for each wave."
    return text


def finding(result: StudyResult, labels: Labels) -> str:
    tests, births = result.frames["joint_tests"], result.frames["births"]
    tests = tests[(tests["model"] == BASELINE) & (tests["test"] == "birth")]
    count = counted(births.loc[births["timing"] == "during", "deliveries"].sum(), "birth")
    if len(tests) == 1:
        test = tests.iloc[0]
        verdict = "significant" if test["p_value"] < 0.05 else "not significant"
        return (
            f"With {count} in the panel, the steps in {labels(test['good'])} around a birth are "
            f"jointly {verdict} at 5% (χ² = {test['statistic']:.1f} on {test['df']} degrees "
            "of freedom)."
        )
    moved = list(map(labels, tests.loc[tests["holm_p_value"] < 0.05, "good"]))
    return (
        f"With {count} in the panel, a birth shifts demand for {len(moved)} of {len(tests)} goods "
        f"at 5% after Holm's adjustment{': ' * bool(moved)}{listing(moved)}."
    )
