from tests.workflow.running import ROOT, diagnostics, snakemake, table


def test_the_example_compares_rules_without_any_data(tmp_path):
    config, target = (
        ROOT / "config/examples/pension-rules.yaml",
        "results/studies/retirement/tables",
    )
    snakemake(tmp_path, target, "--configfile", config, "--cores", 1)
    assert diagnostics(tmp_path, "retirement")["data_kind"] == "published"
    means = table(tmp_path, "retirement", "tables/scenarios").query(
        "statistic == 'mean' and scheme == 'contribution_based' and population == 'All workers'"
    )
    means = means.set_index("model")["estimate"]
    assert abs(means["Table of 2013"] / means["Baseline"] - 5.826 / 5.608) < 1e-12
    assert max(means["Slow growth"], means["Retire at 64"]) < means["Baseline"]
