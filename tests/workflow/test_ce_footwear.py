from tests.workflow.running import ROOT, diagnostics, snakemake, table


def test_the_real_ce_panel_fits_and_owns_up_to_its_weak_instruments(surveys, tmp_path):
    config = ROOT / "config/examples/ce-footwear.yaml"
    snakemake(
        tmp_path, "results/studies/ce-footwear/fit.json", "--configfile", config, "--cores", 1
    )
    facts, estimates = (
        diagnostics(tmp_path, "ce-footwear"),
        table(tmp_path, "ce-footwear", "estimates"),
    )
    assert facts["converged"] and facts["data_kind"] == "real"
    assert estimates["model"].nunique() == 4 and (estimates["std_error"] > 0).all()
    assert any(warning.startswith("All pairs: Weak instruments") for warning in facts["warnings"])
