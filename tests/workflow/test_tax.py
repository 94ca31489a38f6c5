"""The tax methods as a user runs them, on real files and with faults in the config."""

import re

import numpy as np
import pandas as pd
import pytest
import yaml

from hearthstat.data.joining import assemble
from hearthstat.errors import HearthstatError
from hearthstat.methods.datasets import Dataset, Provenance
from hearthstat.methods.presentation import Labels
from hearthstat.methods.result import load_result
from hearthstat.methods.tax_reform import ecv
from hearthstat.methods.tax_reform.exhibits import describe
from hearthstat.methods.tax_reform.fit import known_population, true_households, true_reform
from hearthstat.runner.loading import check_columns, load_config
from hearthstat.synthetic import ecpf_demand, epf_tax
from tests.methods.studies import fitter
from tests.workflow.running import ROOT, diagnostics, snakemake, table

fit_study = fitter("tax_reform")

PERSONS = epf_tax.population(0, 400)
SHARES, PRICES = (list(PERSONS.filter(regex=f"^{start}_")) for start in "wp")
BUDGET = ["expenditure", *SHARES, *PRICES]


EXAMPLES, SCHEMAS = ROOT / "config/examples", ROOT / "workflow/schemas"


def loaded(path):
    """A config and its data set `ecv`."""
    config = load_config([path], SCHEMAS)
    check_columns(config)
    joined = assemble(config.reading_plan("ecv"))
    raw = Dataset(joined.frame, Provenance("real", "ecv", joined.notes, joined.warnings))
    return config, raw.cleaned(config.datasets["ecv"])


def of_year(year, folder, years="rphd", **study):
    """The example, with the files `years` of another survey year and changes to its study."""
    text = (EXAMPLES / "ecv-indexing.yaml").read_text()
    config = yaml.safe_load(re.sub(f"esudb18([{years}])", rf"esudb{year}\1", text))
    config["studies"]["indexing"] |= study
    (folder / "config.yaml").write_text(yaml.safe_dump(config))
    config, data = loaded(folder / "config.yaml")
    return fit_study(data, config.studies["indexing"])


def test_indexing_the_schedule_on_ines_four_files(surveys, tmp_path):
    config, data = loaded(EXAMPLES / "ecv-indexing.yaml")
    fit_study(data, config.studies["indexing"]).save(*(tmp_path / name for name in "abc"))
    result = load_result(tmp_path / "a")
    checks, (fit,) = result.frames["validation"].set_index("check"), result.fits.values()
    assert list(checks["met"].dropna()) == [1] * 8
    # The baseline is INE's own distribution.
    published = [0.332, 21.5, 1.14 * 8871]
    terms = [
        "inequality.baseline.gini_disposable",
        "poverty.baseline.rate",
        "poverty.baseline.line",
    ]
    assert list(fit.params[terms]) == pytest.approx(published, rel=0.003)
    assert checks.loc["mean_income", "recorded"] == pytest.approx(11_412, abs=0.5)
    assert fit.params["totals.change.revenue"] < 0 < fit.params["households.all.winners"]
    assert fit.params["households.all.losers"] == fit.params["regions.ES21.gain"] == 0
    homes = result.frames["households"].eval("part = weight * gain")
    sums = homes.groupby(["stratum", "cluster"])["part"].sum().groupby("stratum")
    assert sums.ngroups == 19
    assert fit.std_errors["totals.change.revenue"] ** 2 == pytest.approx(sums.size() @ sums.var())
    section = describe(result, Labels({}))
    shown = {own.name: own for own in section.exhibits}
    assert "Navarre and the Basque Country" in section.model and "billion euros" in section.finding
    assert "74.8" in next(row for row in shown["validation"].rows if "before refund" in row[0])
    assert "peseta" not in str([section.model, *(vars(own) for own in shown.values())]).lower()
    assert "unmatched" not in {own.code for own in result.warnings}


def test_a_year_with_no_system_of_its_own_has_no_official_totals(surveys, tmp_path):
    result = of_year(17, tmp_path, baseline="es-2017", reform="es-2020", uprate=1, accounts=[3])
    assert "not_uprated" in {own.code for own in result.warnings}
    assert result.frames["validation"]["official"].isna().all()
    assert "account_1" in {own.name for own in describe(result, Labels({})).exhibits}


def test_adults_with_no_row_of_incomes_are_a_warning():
    frame = pd.DataFrame({"RB010": 2018, "RB080": [2010, 1980, 1980], "PY010G": [None, None, 0]})
    children, (warning,) = ecv.without_incomes(frame)
    assert (children, warning.grade) == (1, "do not use") and "(1)" in warning


def test_files_of_two_years_are_refused(surveys, tmp_path):
    with pytest.raises(HearthstatError, match="the p file is of another year"):
        of_year(17, tmp_path, years="p")


def test_the_systems_of_the_nineties_run_on_the_spanish_eu_silc(surveys):
    config, data = loaded(EXAMPLES / "ecv-tax.yaml")
    found, children = (
        fit_study(data, study).fits["Tax reform"].params for study in config.studies.values()
    )
    homes = pd.read_csv(surveys / "ecv/ecv_2018_households.csv.gz")
    people = found["totals.baseline.revenue"] / found["totals.baseline.tax_due"]
    assert people == pytest.approx(homes["DB090"] @ homes["HX040"])
    # INE's own total also has transfers between households and children's incomes.
    recorded = homes.eval("(HY010 - HY080G - HY110G) * DB090").sum()
    gross = found["totals.baseline.gross_income"] / 166.386 / 0.68
    assert gross == pytest.approx(recorded, rel=0.01)
    assert found["totals.change.revenue"] < 0
    assert children["totals.baseline.revenue"] == found["totals.reform.revenue"]
    assert children["households.single.winners"] == 0 < children["households.single.losers"]


def config_in(folder, **changes):
    """A tax, a demand and a VAT study on CSV files. `changes` are by section."""
    PERSONS.to_csv(folder / "people.csv", index=False)
    (folder / "panel.csv").touch()
    datasets = {
        "people": {"source": "people.csv", "weight": "weight", "columns": BUDGET},
        "panel": {"source": "panel.csv"},
    }
    demand = {"data": "panel", "shares": SHARES, "prices": PRICES, "expenditure": "expenditure"}
    vat = {"data": "people", "tax_reform": "tax", "quaids": "demand", "to_pesetas": 4}
    studies = {
        "tax": {"method": "tax_reform", "data": "people", "inputs": ["relation"]},
        "demand": {"method": "quaids"} | demand,
        "vat": {"method": "vat_reform", "rates": dict.fromkeys(SHARES, 0.1)} | vat,
    }
    for name, change in changes.items():
        (datasets | studies)[name] |= change
    path = folder / "config.yaml"
    path.write_text(yaml.safe_dump({"datasets": datasets, "studies": studies}))
    return path


def test_the_vat_study_takes_stored_results_and_their_warnings(tmp_path):
    path = config_in(tmp_path, demand={"max_iterations": 1})
    ecpf_demand.demand_panel("", 0, households=300).frame.to_csv(tmp_path / "panel.csv")
    snakemake(tmp_path, "results/studies/vat/section.json", "--configfile", path, "-c1")
    vat = diagnostics(tmp_path, "vat")
    assert not vat["converged"]
    for study in ("tax", "demand"):
        earlier = {f"From study {study}: {w}" for w in diagnostics(tmp_path, study)["warnings"]}
        assert earlier and earlier <= set(vat["warnings"])
    assert any("which `inputs` leaves out" in warning for warning in vat["warnings"])
    tax, found = (table(tmp_path, s, "estimates").set_index("term") for s in ("tax", "vat"))
    columns = ["estimate", "std_error"]
    np.testing.assert_allclose(
        found.loc["summary.all.raised", columns].astype(float),
        tax.loc["totals.change.disposable_income", columns].astype(float),
        rtol=1e-8,
    )


def test_a_study_with_no_children_or_spouses_leaves_their_tables_out():
    singles = PERSONS[PERSONS["relation"] == 1]
    data = Dataset(singles, Provenance("real", "heads"))
    result = fit_study(data, {"inputs": [], "baseline": "es-1999", "reform": "es-1998"})
    names = {exhibit.name for exhibit in describe(result, Labels({})).exhibits}
    assert "households" in names and not names & {"scales", "wives"}


def test_a_synthetic_survey_has_a_truth_only_as_it_was_drawn():
    survey = epf_tax.tax_survey("", 0)
    provenance = Provenance("synthetic", "", roles={"weight": "weight"})
    assert len(survey.frame["household"].unique()) == 21_155
    drawn = Dataset(survey.frame, provenance, survey.truth)
    assert known_population(drawn, ["age"])["household"].max() == epf_tax.POPULATION
    edited = Dataset(survey.frame.eval("age = age + 1"), provenance, survey.truth)
    assert known_population(edited, ["age"]) is None


def test_the_true_households_are_those_of_the_whole_true_reform():
    columns = [name for name in PERSONS if name not in BUDGET]
    options = {"baseline": "es-1998", "reform": "es-1999", "uprate": 1.4, "columns": columns}
    whole = true_reform(PERSONS, options).households
    pd.testing.assert_frame_equal(true_households(PERSONS, options), whole)


def reform(**values):
    return {"tax": {"reform": {"base": "es-1999"} | values}}


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        (reform(minimum={"persnal": 1}), "studies.tax: reform: .*Did you mean 'minimum.personal'"),
        (reform(schedule={"individual": [[5, 0.1], [2, 0.2]]}), "rising order"),
        ({"tax": {"net_of": {"minimum.aged": 1}}}, "net_of: name the system"),
        ({"tax": {"inputs": ["pension"]}}, "inputs: there is no input 'pension'"),
        ({"tax": {"reform": "es-2025"}}, "es-1998 is in pesetas and es-2025 is in euros"),
        ({"tax": {"reform": "es-2018"}}, "reform: there is no tax system 'es-2018'"),
        ({"tax": {"inputs": ["region"]}}, "es-1998 has no use for 'region'"),
        ({"tax": {"survey": "ecv"}}, "for the systems from es-2017"),
        ({"tax": {"inputs": ["partner"]}}, "need `person`"),
        ({"tax": {"currency": "euro"}}, "Did you mean 'euros'"),
        ({"vat": {"tax_reform": "demand"}}, "no tax_reform study called 'demand'"),
        ({"vat": {"model": "Other"}}, "no model in demand called 'Other'"),
        ({"vat": {"rates": {}}}, "no VAT rate for"),
        ({"demand": {"restrictions": "none"}}, "has no cost function"),
        ({"people": {"columns": PRICES}}, "also needs expenditure.*datasets.people"),
    ],
)
def test_a_fault_in_the_config_is_found_before_any_job(tmp_path, changes, message):
    with pytest.raises(HearthstatError, match=message):
        load_config([config_in(tmp_path, **changes)], ROOT / "workflow/schemas")
