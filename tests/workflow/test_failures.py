import json
import os
import signal
import subprocess

import pandas as pd
import pytest

from tests.workflow.running import command, only_error, planned


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("factor_order", "factor_ordre", "studies.cycle: unknown key 'factor_ordre'. Did you mean"),
        ("log(spending)", "log(spend)", "derive.log_spending: there is no column 'spend'. Did you"),
        ("horizon: 10", "factors: 2", "studies.cycle: the model is not identified"),
    ],
)
def test_a_bad_config_stops_before_any_job(project, old, new, message):
    project.edit(old, new)
    output = project.run(succeeds=False)
    assert "study.yaml: " in only_error(output) and message in only_error(output)
    assert not planned(output) and not (project.folder / "results").exists()


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("[1950, 1959]", "[1850, 1859]", "studies.cycle: cohort 1850-1859 is empty"),
        ("log(spending)", "2 * log(income)", "studies.cycle: the model is not identified: series"),
    ],
)
def test_a_job_that_fails_gives_one_message_and_no_output(project, old, new, message):
    project.edit(old, new)
    output = project.run("--", "results/studies/cycle/fit.json", succeeds=False)
    assert only_error(output).startswith(message)
    assert not (project.folder / "results/studies/cycle/estimates.csv").exists()


def test_a_killed_run_leaves_no_partial_output_and_resumes(project):
    options = {"cwd": project.folder, "env": project.environment, "start_new_session": True}
    arguments = command(*project.arguments, root=project.root)
    with subprocess.Popen(arguments, stderr=subprocess.PIPE, text=True, **options) as running:
        next(line for line in running.stderr if "] fitting " in line)
        os.killpg(running.pid, signal.SIGKILL)
    results = project.folder / "results"
    assert list((project.folder / ".snakemake/locks").iterdir())
    assert not (results / "index.html").exists()
    assert len(pd.read_parquet(results / "datasets/households/clean.parquet")) > 0
    for path in results.rglob("[!.]*.json"):
        assert json.loads(path.read_text())["format_version"]
    resumed = planned(project.run())
    assert "workflow_report" in resumed and "read_data:households" not in resumed
    assert (results / "report.html").exists() and not list(results.rglob(".partial*"))
