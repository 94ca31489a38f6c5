"""Running a `tax_reform` study."""

import logging
from collections.abc import Sequence
from dataclasses import replace

import pandas as pd

from hearthstat.data.design import Design
from hearthstat.errors import HearthstatError, located
from hearthstat.methods.datasets import Dataset, Provenance
from hearthstat.methods.result import StudyResult
from hearthstat.methods.tax_reform import ecv
from hearthstat.methods.tax_reform.spec import OF_THE_RULES, TaxStudy
from hearthstat.models.distribution.totals import ReformFit, Sampled, design_columns
from hearthstat.models.policy.income_tax.inputs import inputs_of
from hearthstat.models.policy.income_tax.people import read_people
from hearthstat.models.policy.income_tax.systems import SYSTEMS, System, load_system
from hearthstat.models.policy.tax_reform.measures import SIDES, compare
from hearthstat.models.policy.tax_reform.model import TaxReformFit, tax_reform
from hearthstat.models.policy.tax_reform.validation import validation
from hearthstat.notices import Notice, caution, note
from hearthstat.options import Section, pick
from hearthstat.synthetic import epf_tax

MODEL = "Tax reform"
UNSURE = ("unverified", "assumed")

log = logging.getLogger(__name__)


def known_population(data: Dataset, used: list[str]) -> pd.DataFrame | None:
    """The population behind the synthetic survey, if cleaning left the columns `used` as drawn."""
    if "tax_reform" not in data.truth:
        return None
    seed = data.truth["tax_reform"]["seed"]
    drawn = epf_tax.tax_survey("", seed).frame
    if data.provenance.roles.get("weight") != "weight" or not set(used) <= set(drawn):
        return None
    return epf_tax.population(seed) if drawn[used].equals(data.frame[used]) else None


def true_reform(population: pd.DataFrame, options: Section) -> TaxReformFit:
    """The same rules on everybody's gross income."""
    persons = population[options["columns"]]
    return tax_reform(persons, weight="weight", **pick(options, OF_THE_RULES))


def true_households(population: pd.DataFrame, options: Section) -> pd.DataFrame:
    """The `households` of `true_reform`, without its far slower tables."""
    persons = population[options["columns"]]
    laws = [load_system(options[side]) for side in SIDES]
    people = read_people(persons, laws[0], **pick(options, ["uprate", "currency"]))
    listed = people.home[: len(persons)]
    homes = design_columns(persons, listed, people.households, "weight", None, None)
    return compare(people, laws[0], laws[1], homes).households


def stored_terms(model: str, fit: ReformFit, truth: ReformFit | None) -> pd.DataFrame:
    terms = fit.terms if truth is None else fit.terms.assign(truth=truth.params)
    return terms.reset_index().assign(model=model)


def _one_period(data: Dataset) -> None:
    roles = data.provenance.roles
    if "time" in roles and data.frame[roles["time"]].nunique() > 1:
        raise HearthstatError(
            f"column '{roles['time']}' holds several periods, and totals would add them up. "
            "Choose one with `keep`, or remove `time` if they make up one sample."
        )


def _dropped(data: Dataset) -> int:
    steps = data.provenance.attrition
    return 0 if steps is None else int(steps["dropped"].sum())


def _warnings(
    data: Dataset, used: list[str], parameters: pd.DataFrame, law: System
) -> list[Notice]:
    warnings = []
    if unsure := parameters.loc[parameters["status"].isin(UNSURE), "parameter"].nunique():
        problem = f"{unsure} of the tax parameters are unverified or assumed."
        warnings.append(caution("unverified_law", problem, "A table lists them."))
    if unread := [name for name in inputs_of(law) if name in data.frame and name not in used]:
        warnings.append(
            caution("unread", "The data hold {terms}, which `inputs` leaves out.", "", unread)
        )
    if dropped := _dropped(data):
        problem = (
            f"Cleaning dropped {dropped:,} people. Totals cover only the rest, and a dropped "
            "member counts as no dependant."
        )
        warnings.append(caution("people_dropped", problem))
    return warnings


def _accounts(fit: TaxReformFit, households: Sequence[int | str]) -> dict[str, pd.DataFrame]:
    with located("accounts"):
        tables = {
            str(name): fit.account(name).T.reset_index().assign(household=str(name))
            for name in households
        }
    return {"accounts": pd.concat(tables.values(), ignore_index=True)} if tables else {}


def _persons(data: Dataset, study: TaxStudy) -> pd.DataFrame:
    """The inputs and the design. A listed input takes the place of a known survey's own."""
    _one_period(data)
    named = [name for key, own in study.columns().items() if key != "survey" for name in own]
    listed = data.frame[list(dict.fromkeys([*named, *data.provenance.survey()._columns]))]
    return ecv.persons(data.frame).assign(**listed) if study.survey else listed


def _validation(
    data: Dataset, study: TaxStudy, persons: pd.DataFrame, fit: TaxReformFit
) -> tuple[pd.DataFrame, System]:
    """The incomes as recorded, under their own year's system or else under the baseline."""
    own = f"es-{ecv.income_year(data.frame)}" if study.survey else ""
    law = load_system(own if own in SYSTEMS else study.baseline)
    national = own in SYSTEMS and not _dropped(data) and "weight" in data.provenance.roles
    people = read_people(persons, law, 1.0, study.currency)
    return validation(people, law, Sampled.of(fit.households), national), law


def _of_ecv(data: Dataset) -> Provenance:
    """That children have no match in the p file is how the survey is published."""
    children, adults = ecv.without_incomes(data.frame)
    others = [own for own in data.provenance.warnings if own.code != "unmatched"]
    expected = children and len(others) + 1 == len(data.provenance.warnings)
    return replace(
        data.provenance, warnings=(others if expected else data.provenance.warnings) + adults
    )


def _other_year(year: int, study: TaxStudy, law: System) -> list[Notice]:
    if year == law.year:
        return []
    problem = f"The incomes are those of {year} and the baseline is the law of {law.year}."
    if study.uprate == 1:
        return [caution("not_uprated", problem, "Bring them to that year with `uprate`.")]
    problem += (
        f" Recorded disposable income is uprated too, and so still reflects the tax of {year}."
    )
    return [note("uprated", problem)]


def _design(data: Dataset) -> Design | None:
    """Also where only `keep` has a say, since the size of a subpopulation is uncertain."""
    return data.provenance.survey() if data.provenance.design else None


def check_data(data: Dataset, study: TaxStudy) -> None:
    persons, weight = _persons(data, study), data.provenance.roles.get("weight")
    people = read_people(persons, study.systems()["baseline"], study.uprate, study.currency)
    listed = people.home[: len(persons)]
    design_columns(
        persons, listed, people.households, weight, study.cluster, study.strata, _design(data)
    )


def fit_study(data: Dataset, study: TaxStudy) -> StudyResult:
    weight, persons, laws = (
        data.provenance.roles.get("weight"),
        _persons(data, study),
        study.systems(),
    )
    used = list(persons.columns)
    log.info("applying both systems to %d people", len(data.frame))
    options = study.pick(*OF_THE_RULES, "net_of", "cluster", "strata")
    fit = tax_reform(persons, weight=weight, design=_design(data), **options)
    options = {"currency": fit.currency} | options | {"columns": used}
    population = known_population(data, used)
    truth = None if population is None else true_reform(population, options)
    parameters = pd.concat(laws[side].table().assign(side=side) for side in SIDES)
    frames = _accounts(fit, study.accounts) | {
        "terms": stored_terms(MODEL, fit, truth),
        "households": fit.households.reset_index(),
        "defaults": fit.defaults,
        "parameters": parameters,
        "budget_constraints": fit.budget_constraints(),
    }
    facts = {
        "options": options,
        "names": {key: law.name for key, law in laws.items()},
        "currency": fit.currency,
        "index": {side: dict(laws[side].index) for side in SIDES},
        "people": len(data.frame),
        "rothbarth_scales": study.rothbarth_scales,
    }
    warnings = _warnings(data, used, parameters, laws["baseline"])
    provenance = data.provenance
    if study.survey:
        provenance = _of_ecv(data)
        warnings += _other_year(ecv.income_year(data.frame), study, laws["baseline"])
    if any(name.startswith("recorded") for name in used) and not study.net_of:
        frames["validation"], law = _validation(data, study, persons, fit)
        facts["validated"] = law.name
    declared = data.provenance.survey()
    if (
        declared._kept
        and (study.cluster or study.strata)
        and not (declared.cluster or declared.strata)
    ):
        problem = "`keep` drops households before this study's `cluster` and `strata` see them."
        warnings.append(caution("subpopulation", problem, "Move both keys to the data set."))
    return StudyResult("tax_reform", provenance, {MODEL: fit}, frames, facts, warnings)
