"""The example configs of `quaids`, on real survey files."""

from hearthstat.studies.result import load_result
from tests.workflow.running import ROOT, snakemake


def fitted(folder, example, study):
    target = f"results/studies/{study}/fit.json"
    snakemake(folder, target, "--configfile", ROOT / "config/examples" / example, "--cores", 1)
    result = load_result(folder / target)
    assert result.converged
    return result


def test_canadian_demand(surveys, tmp_path):
    result = fitted(tmp_path, "canada-demand.yaml", "canada-quaids")
    assert result.fits["QUAIDS"].nobs == 4847
    table = result.frames["elasticities"].query("model == 'QUAIDS' and kind == 'budget'")
    budget = table.set_index("good")["estimate"]
    assert 0 < budget["sfoodh"] < 1 < budget["sfoodr"]
    assert "not negative semidefinite" in result.warnings[0]


def test_spanish_child_costs(surveys, tmp_path):
    result = fitted(tmp_path, "epf-child-costs.yaml", "epf-children")
    assert result.provenance.attrition["remaining"].iloc[-1] == result.fits["Instrumented"].nobs
    assert result.frames["first_stage"]["conditional_f"].min() > 10
    young = result.frames["scales"].query("family.str.endswith(' 0')")
    assert len(young) == 10 and young["estimate"].between(1, 2).all()
