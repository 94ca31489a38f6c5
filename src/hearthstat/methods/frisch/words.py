"""How a `frisch` study names its terms, and describes its model and what it found."""

from dataclasses import replace

import pandas as pd

from hearthstat.config.sections import Section
from hearthstat.methods.frisch.spec import BASELINE
from hearthstat.methods.presentation import Labels
from hearthstat.methods.result import StudyResult
from hearthstat.models.demand.frisch.spec import CENSORING, INTEREST, OWN_PRICE
from hearthstat.reporting.numbers import counted
from hearthstat.reporting.words import errors_note, joined, verdict


def distance(offset: int, period: str) -> str:
    side = "before" if offset < 0 else "after"
    return f"{counted(abs(offset), period)} {side}" if offset else "At birth"


def term_name(term: pd.Series, period: str, labels: Labels) -> str:
    if pd.isna(term["offset"]):
        return labels.heading(term["regressor"])
    step = distance(term["offset"], period)
    return step if term["kind"] == "birth" else f"{step} × {labels(term['variable'])}"


def model_name(name: str, labels: Labels) -> str:
    return name.capitalize() if name == BASELINE else f"Variant: {labels(name)}"


def subject(result: StudyResult, labels: Labels) -> str:
    goods = result.facts["models"][BASELINE]["goods"]
    return labels(goods[0]) if len(goods) == 1 else "demand"


def with_regressors(result: StudyResult, labels: Labels) -> Labels:
    """Labels for the model's own regressors too. The only price goes by its own label."""
    prices = {name for spec in result.facts["models"].values() for name in spec["prices"].values()}
    own = f"log {labels(*prices)}" if len(prices) == 1 else "log own price"
    added = {OWN_PRICE: own, INTEREST: "log interest factor"}
    return replace(labels, given={**labels.given, **added})


def quantity_units(result: StudyResult) -> str:
    return "logs" if result.facts["models"][BASELINE]["logs"] else "each good's own units"


def errors(result: StudyResult, model: str) -> str:
    spec, table = result.facts["models"][model], result.frames["diagnostics"]
    second_step = table.loc[table["model"] == model, "hansen"].notna().any() and spec["steps"] == 2
    how = f"clustered by {spec['cluster'] or 'household'}"
    how += " with Windmeijer's correction" * bool(second_step)
    censored = " They allow for the reduced forms of censored goods." * bool(spec["censored"])
    return errors_note(how) + censored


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
            + f" Further instruments: {'; '.join(used)}." * bool(used)
        )
    return f"Endogenous: {joined(map(labels, spec['endogenous']))}. Instruments: {'; '.join(used)}."


def model(result: StudyResult, labels: Labels) -> str:
    spec, period = result.facts["models"][BASELINE], result.facts["period"]
    optional = {
        f"the {labels(OWN_PRICE)}": spec["prices"],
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
    what = labels(goods[0]) if len(goods) == 1 else f"each of {len(goods)} goods"
    text = (
        f"A Frisch equation for {what}, by "
        f"{'weighted ' * result.facts['weighted']}GMM in first differences, "
        f"with step dummies from {counted(spec['leads'], period)} before a birth to "
        f"{spec['lags']} after. Other regressors: {joined(regressors)}. "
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
        return (
            f"With {count} in the panel, the hypothesis that a birth has no effect on "
            f"{labels(test['good'])} is {verdict(test['p_value'])}."
        )
    moved = list(map(labels, tests.loc[tests["holm_p_value"] < 0.05, "good"]))
    return (
        f"With {count} in the panel, a birth shifts demand for {len(moved)} of {len(tests)} goods "
        f"at 5%, allowing for multiple tests{': ' * bool(moved)}{joined(moved)}."
    )
