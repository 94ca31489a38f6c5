"""The tax methods as a user runs them, on real files and with faults in the config."""

import numpy as np
import pandas as pd
import pytest
import yaml

from hearthstat.errors import HearthstatError
from hearthstat.methods.datasets import Dataset, Provenance
from hearthstat.methods.presentation import Labels
from hearthstat.methods.tax_reform.exhibits import describe
from hearthstat.methods.tax_reform.fit import known_population
from hearthstat.runner.loading import load_config
from hearthstat.synthetic import ecpf_demand, epf_tax
from tests.methods.studies import fitter
from tests.workflow.running import ROOT, diagnostics, snakemake, table

fit_study = fitter("tax_reform")

PERSONS = epf_tax.population(0, 400)
SHARES, PRICES = (list(PERSONS.filter(regex=f"^{start}_")) for start in "wp")
BUDGET = ["expenditure", *SHARES, *PRICES]


def test_both_systems_run_on_the_spanish_eu_silc(surveys, tmp_path, monkeypatch):
    monkeypatch.setenv("HEARTHSTAT_SURVEYS", str(surveys))
    targets = ["results/studies/ecv-1999/section.json", "results/studies/ecv-children/fit.json"]
    snakemake(tmp_path, *targets, "--configfile", ROOT / "config/examples/ecv-tax.yaml", "-c1")
    assert diagnostics(tmp_path, "ecv-1999")["data_kind"] == "real"
    found = table(tmp_path, "ecv-1999", "estimates").set_index("term")["estimate"]
    homes = pd.read_csv(surveys / "ecv/ecv_2018_households.csv.gz")
    people = found["totals.baseline.revenue"] / found["totals.baseline.tax_due"]
    assert people == pytest.approx(homes["DB090"] @ homes["HX040"])
    # INE's own total also has transfers between households and children's incomes.
    recorded = homes.eval("(HY010 - HY080G - HY110G) * DB090").sum()
    gross = found["totals.baseline.gross_income"] / 166.386 / 0.68
    assert gross == pytest.approx(recorded, rel=0.01)
    assert found["totals.change.revenue"] < 0
    children = table(tmp_path, "ecv-children", "estimates").set_index("term")["estimate"]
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


def reform(**values):
    return {"tax": {"reform": {"base": "es-1999"} | values}}


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        (reform(minimum={"persnal": 1}), "studies.tax: reform: .*Did you mean 'minimum.personal'"),
        (reform(schedule={"individual": [[5, 0.1], [2, 0.2]]}), "rising order"),
        ({"tax": {"net_of": {"minimum.aged": 1}}}, "net_of: name the system"),
        ({"tax": {"inputs": ["pension"]}}, "inputs: there is no input 'pension'"),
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
