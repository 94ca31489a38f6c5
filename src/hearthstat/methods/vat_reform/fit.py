"""Running a `vat_reform` study, on its data and on the stored results of any earlier studies."""

import logging
from dataclasses import replace

import pandas as pd

from hearthstat.data.sample import Attrition
from hearthstat.errors import HearthstatError, located
from hearthstat.methods.datasets import Dataset, Provenance
from hearthstat.methods.result import StudyResult
from hearthstat.methods.tax_reform.fit import known_population, stored_terms, true_households
from hearthstat.methods.vat_reform.spec import VatStudy
from hearthstat.models.demand.system import DemandSystem
from hearthstat.models.distribution.totals import ReformFit
from hearthstat.models.policy.vat.baskets import inside_vat
from hearthstat.models.policy.vat.households import HOUSEHOLD
from hearthstat.models.policy.vat.model import MODEL, Demand, imputed_warning, simulate
from hearthstat.models.policy.vat.presets import load_preset
from hearthstat.models.policy.vat.rates import OTHER, demand_columns, read_goods
from hearthstat.models.policy.vat.surveys import Survey, read_budgets
from hearthstat.notices import Notice, caution, inherited
from hearthstat.options import Section

log = logging.getLogger(__name__)


def _survey(data: Dataset, one_period: bool = True) -> Survey:
    """A data set's `id` names its households, unless it has the column `household`."""
    rows, roles, design = data.frame, data.provenance.roles, data.provenance.survey()
    if one_period and "time" in roles and rows[roles["time"]].nunique() > 1:
        raise HearthstatError(
            f"column '{roles['time']}' holds several periods, and totals would add them up. "
            "Choose one with `keep`, or remove `time` if they make up one sample."
        )
    if HOUSEHOLD not in rows and (id := roles.get("id")):
        kept = {HOUSEHOLD if unit == id else unit: own for unit, own in design._kept.items()}
        kept |= {id: design._kept[id]} if id in design._kept else {}
        rows, design = rows.assign(**{HOUSEHOLD: rows[id]}), replace(design, _kept=kept)
    return Survey(rows, design)


def _chosen(demand: StudyResult, study: VatStudy) -> tuple[str, Demand]:
    model = study.model or next(iter(demand.fits))
    fit, system = demand.fits[model], DemandSystem.from_record(demand.facts["systems"][model])
    return model, Demand(system, fit.cov, float(fit.degrees_of_freedom.min()))


def _true_system(demand: StudyResult, model: str, system: DemandSystem) -> DemandSystem | None:
    terms = demand.estimates().set_index(["model", "term"]).loc[model]
    if "truth" not in terms:
        return None
    truth = terms["truth"].reindex(system.variables.terms)
    if truth.isna().any():
        return None
    return replace(system, coefficients=truth.to_numpy().reshape(system.coefficients.shape))


def _truth(
    data: Dataset, tax: StudyResult, system: DemandSystem | None, study: VatStudy
) -> ReformFit | None:
    """The same calculation on the simulated population, if both earlier studies have a truth."""
    same_survey = tax.provenance.source == data.provenance.source
    if system is None or not same_survey or "truth" not in tax.frames["terms"]:
        return None
    used = [HOUSEHOLD, *demand_columns(system.variables), *study.by]
    used += study.pick(OTHER, "outside_vat").values()
    if (population := known_population(data, used)) is None:
        return None
    everybody = true_households(population, tax.facts["options"])
    spending = _survey(replace(data, frame=population), False)
    return simulate(spending, None, everybody, Demand(system, pd.DataFrame()), study)


def _provenance(data: Dataset, others: list[Provenance], fit: ReformFit, own: bool) -> Provenance:
    """Synthetic if any input is. With `own` households, the rest are an income tax study's."""
    kinds, steps = [data.provenance.kind, *(other.kind for other in others)], fit.attrition
    if not own:
        rows = Attrition(len(data.frame), "Rows given")
        used = data.frame[HOUSEHOLD].isin(fit.households.index)
        rows.keep(used, "In a household of the income tax study")
        steps = rows.attrition
    kind = next((kind for kind in ("synthetic", "published") if kind in kinds), "real")
    return replace(data.provenance.narrowed(steps), kind=kind)


def _of_demand(
    demand: StudyResult, model: str, sources: list[str], study: VatStudy
) -> list[Notice]:
    """The demand study's warnings, but not those about its other models."""
    warnings = inherited(f"From study {study.quaids}", demand.only(model).warnings)
    if demand.provenance.source in sources:
        problem = (
            "The demand system comes from the same survey as the reform's households. The standard "
            "errors treat the two as independent, and so leave out their covariance."
        )
        warnings.append(caution("same_survey", problem))
    return warnings


def _about_presets(study: VatStudy) -> Section:
    if not isinstance(study.rates, str):
        return {}
    law = load_preset(study.rates).law
    labels = {name: own["label"] for name, own in law["groups"].items()}
    return {"currency": law["currency"], "groups": labels, "outside": [*law["outside"].values()]}


def check_data(data: Dataset, study: VatStudy) -> None:
    """Item codes, regions and shares, as far as they need no other study."""
    if study.quaids and not study.item:
        return
    alone = replace(study, goods=None)
    goods = read_goods(alone, (), bool(study.tax_reform), study.matched)
    common = list[str]() if study.matched else None
    homes, _ = read_budgets(_survey(data), goods, None, alone, None, common)
    inside_vat(homes.table, goods, alone)


def fit_study(data: Dataset, *inputs: Dataset | StudyResult | VatStudy) -> StudyResult:
    """After the data come any income survey, tax study and demand study, and then the study."""
    *earlier, study = inputs
    assert isinstance(study, VatStudy)
    incomes = next((own for own in earlier if isinstance(own, Dataset)), None)
    results = {own.method: own for own in earlier if isinstance(own, StudyResult)}
    tax, demand = results.get("tax_reform"), results.get("quaids")
    facts, warnings = _about_presets(study) | study.pick(), list[Notice]()
    households = system = recipients = truth = None
    if incomes:
        with located("income_data"):
            recipients = _survey(incomes)
        facts |= {"income_design": str(recipients.design)}
        warnings += [] if tax else inherited("Income survey", incomes.provenance.warnings)
    if tax:
        households = tax.frames["households"].set_index(HOUSEHOLD)
        facts |= {"currency": study.currency or tax.facts.get("currency", "pesetas")}
        facts |= {"income_design": str(tax.provenance.survey())}
        warnings += inherited(f"From study {study.tax_reform}", tax.warnings)
    if demand:
        facts["model"], system = _chosen(demand, study)
        sources = [own.provenance.source for own in (tax, data) if own]
        warnings += _of_demand(demand, facts["model"], sources, study)
    warnings += imputed_warning() * bool(tax and tax.provenance.survey().implicate)
    own = not tax or study.matched
    log.info("simulating the reform on %d rows", len(data.frame))
    fit = simulate(_survey(data, own), recipients, households, system, study)
    if tax and demand and system and study.as_in_thesis(True, True, study.matched):
        truth = _truth(data, tax, _true_system(demand, facts["model"], system.system), study)
    others = [other.provenance for other in (tax, demand, incomes) if other]
    provenance = _provenance(data, others, fit, own)
    if study.matched and (other := incomes or tax):
        source = f"{provenance.source} Matched to the income survey. {other.provenance.source}"
        provenance = replace(provenance, source=source)
    return StudyResult(
        "vat_reform",
        provenance,
        {MODEL: fit},
        {"terms": stored_terms(MODEL, fit, truth)},
        facts | {"matched": study.matched, "households": fit.nobs},
        warnings,
        auxiliary_converged=not demand or demand.fits[facts["model"]].converged,
    )
