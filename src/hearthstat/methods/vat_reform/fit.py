"""Running a `vat_reform` study on the stored results of two others."""

import logging
from dataclasses import replace

import pandas as pd

from hearthstat.data.sample import Attrition
from hearthstat.methods.datasets import Dataset, Provenance
from hearthstat.methods.result import StudyResult
from hearthstat.methods.tax_reform.fit import known_population, stored_terms, true_reform
from hearthstat.methods.vat_reform.spec import VatStudy
from hearthstat.models.demand.system import DemandSystem
from hearthstat.models.distribution.totals import ReformFit
from hearthstat.models.policy.vat.model import imputed_warning, offsetting_rise
from hearthstat.models.policy.vat.rates import OTHER, demand_columns
from hearthstat.notices import Notice, caution, inherited

MODEL = "VAT reform"

log = logging.getLogger(__name__)


def _chosen(demand: StudyResult, study: VatStudy) -> tuple[str, DemandSystem]:
    model = study.model or next(iter(demand.fits))
    return model, DemandSystem.from_record(demand.facts["systems"][model])


def _columns(system: DemandSystem, study: VatStudy) -> list[str]:
    return ["household", *demand_columns(system.variables), *study.pick(OTHER).values()]


def _true_system(demand: StudyResult, model: str, system: DemandSystem) -> DemandSystem | None:
    terms = demand.estimates().set_index(["model", "term"]).loc[model]
    if "truth" not in terms:
        return None
    truth = terms["truth"].reindex(system.variables.terms)
    if truth.isna().any():
        return None
    return replace(system, coefficients=truth.to_numpy().reshape(system.coefficients.shape))


def _provenance(data: Dataset, earlier: list[StudyResult], used: pd.Index) -> Provenance:
    """Synthetic if any input is, and with the rows of households that the tax study lacks."""
    kinds = [data.provenance.kind, *(result.provenance.kind for result in earlier)]
    rows = Attrition(len(data.frame), "Rows given")
    rows.keep(data.frame["household"].isin(used), "In a household of the income tax study")
    kind = next((kind for kind in ("synthetic", "published") if kind in kinds), "real")
    return replace(data.provenance.narrowed(rows.attrition), kind=kind)


def _inherited(tax: StudyResult, demand: StudyResult, model: str, study: VatStudy) -> list[Notice]:
    """Of the demand study's warnings, not those about its other models."""
    warnings = inherited(f"From study {study.tax_reform}", tax.warnings)
    warnings += inherited(f"From study {study.quaids}", demand.only(model).warnings)
    if tax.provenance.source == demand.provenance.source:
        problem = (
            "The demand system comes from the same survey as the tax reform. The standard errors "
            "treat the two as independent, and so leave out their covariance."
        )
        warnings.append(caution("same_survey", problem))
    return warnings


def _solved(
    households: pd.DataFrame,
    system: DemandSystem,
    cov: pd.DataFrame,
    table: pd.DataFrame,
    study: VatStudy,
) -> ReformFit:
    rates = study.taxes(system.variables.goods)
    options = study.pick(OTHER, "to_pesetas", "spent_share")
    return offsetting_rise(households, system, cov, table, rates, **options)


def _truth(
    data: Dataset, tax: StudyResult, system: DemandSystem | None, study: VatStudy
) -> ReformFit | None:
    """The same calculation on the simulated population, if both earlier studies have a truth."""
    same_survey = tax.provenance.source == data.provenance.source
    if system is None or not same_survey or "truth" not in tax.frames["terms"]:
        return None
    if (population := known_population(data, _columns(system, study))) is None:
        return None
    everybody = true_reform(population, tax.facts["options"]).households
    return _solved(everybody, system, pd.DataFrame(), population, study)


def fit_study(data: Dataset, tax: StudyResult, demand: StudyResult, study: VatStudy) -> StudyResult:
    model, system = _chosen(demand, study)
    estimated = demand.fits[model]
    households = tax.frames["households"].set_index("household")
    log.info("solving for the rise over %d households", len(households))
    fit = _solved(households, system, estimated.cov, data.frame, study)
    truth = _truth(data, tax, _true_system(demand, model, system), study)
    return StudyResult(
        "vat_reform",
        _provenance(data, [tax, demand], households.index),
        {MODEL: fit},
        {"terms": stored_terms(MODEL, fit, truth)},
        study.pick() | {"model": model},
        _inherited(tax, demand, model, study)
        + imputed_warning() * bool(tax.provenance.survey().implicate),
        auxiliary_converged=estimated.converged,
    )
