"""Only what changed runs again. A test edits one thing, asks for the plan and undoes it."""

import os
import re
import shutil
from contextlib import contextmanager

import pandas as pd
import pytest

from hearthstat.data.storage import read_record
from tests.workflow.running import planned, snakemake

REPORTS = {"rule_graph", "results_page", "workflow_report"}
SHOCKS = {"fit_ma_system:shocks", "draw_ma_system:shocks"}
CYCLE = {"fit_dynamic_index:cycle", "draw_dynamic_index:cycle"}
RATE = {"fit_ma_system:rate", "draw_ma_system:rate"}
OVERVIEW = {"fit_describe:overview", "draw_describe:overview"}
DRAWS = {job for job in SHOCKS | CYCLE | RATE | OVERVIEW if job.startswith("draw")}
COHORTS = {"aggregate_cohorts:shocks", "aggregate_cohorts:cycle"}
CLEANED = {"clean_data:households"} | COHORTS | SHOCKS | CYCLE | OVERVIEW


@contextmanager
def restored(path):
    content, status = path.read_bytes(), path.stat()
    try:
        yield path
    finally:
        path.write_bytes(content)
        os.utime(path, ns=(status.st_atime_ns, status.st_mtime_ns))


def test_a_users_config_replaces_the_default_studies(finished):
    studies = {path.name for path in (finished.folder / "results/studies").iterdir()}
    assert studies == {"overview", "shocks", "cycle", "rate"}
    assert "[studies.shocks] fitting MA(1), corrected (1 of 2)" in finished.first_run


def test_every_job_leaves_a_log_and_a_benchmark(finished):
    jobs = planned(finished.first_run)
    assert len(jobs) == 18
    for job in jobs:
        for folder, suffix in [("logs", "log"), ("benchmarks", "tsv")]:
            path = finished.folder / "results" / folder / f"{job.replace(':', '/')}.{suffix}"
            assert path.stat().st_size


def test_the_page_draws_every_edge_between_rules(finished):
    page = (finished.folder / "results/index.html").read_text()
    assert (page.count("<rect "), page.count("<path ")) == (11, 14)


def test_a_title_or_label_cannot_break_out_of_either_page(finished):
    for page in ("index.html", "report.html"):
        text = (finished.folder / "results" / page).read_text()
        assert "</script><b>" not in text and "rate-label" in text
    assert "rate-title" in (finished.folder / "results/index.html").read_text()


def test_nothing_changed_runs_no_job(finished):
    assert "Nothing to be done" in finished.run()


@pytest.mark.parametrize(
    ("old", "new", "expected"),
    [
        ("orders: [0, 1]", "orders: [0, 1, 2]", SHOCKS),
        ("detrend: {degree: 2}", "detrend: {degree: 1}", SHOCKS | {"aggregate_cohorts:shocks"}),
        ("log_income: log income", "log_income: pay", DRAWS - RATE),
        ("age <= 75", "age <= 74", CLEANED),
        (
            "factor_order: 1\n    horizon: 10",
            "horizon: 10  # a comment\n    factor_order: 1",
            set(),
        ),
    ],
)
def test_a_config_edit_reruns_its_part(finished, old, new, expected):
    with restored(finished.config):
        finished.edit(old, new)
        assert planned(finished.run("-n")) == (expected | REPORTS if expected else set())


def test_a_changed_title_draws_nothing_again(finished):
    with restored(finished.config):
        finished.edit("horizon: 10", "horizon: 10\n    title: Cycles\n    description: Of cohorts.")
        assert planned(finished.run("-n")) == {"results_page", "workflow_report"}


def test_a_run_ends_with_each_finding_and_the_page(finished):
    ending = " ".join(finished.first_run.rpartition("steps (100%) done")[2].split())
    for study in ("overview", "shocks", "cycle", "rate"):
        section = read_record(finished.folder / "results/studies" / study / "section.json")
        assert " ".join(section["finding"].split())[:200] in ending
    assert ending.count("Grade: ") == 4 and ending.endswith("my study/results/index.html")


def test_a_fit_of_large_series_gets_the_cores_that_are_spare(finished):
    with restored(finished.folder / "results/studies/shocks/series.json") as path:
        path.write_text(path.read_text() + " " * 500_000)
        plan = finished.run("-n", "--cores", "8", "--forcerun", "fit_ma_system")
    threads = dict(re.findall(r"wildcards: study=(\w+)\n(?:    .*\n)*?    threads: (\d+)", plan))
    assert threads == {"shocks": "2"}  # of eight, among four studies


def test_a_forked_job_is_measured_as_itself(finished):
    measured = pd.read_csv(finished.folder / "results/benchmarks/fit_ma_system/rate.tsv", sep="\t")
    assert measured["max_rss"].item() > 100  # MB, which only a process that holds JAX has


def test_an_input_file_counts_by_its_content_and_not_its_date(finished):
    with restored(finished.config.parent / "waves/late.csv") as path:
        path.touch()
        assert "Nothing to be done" in finished.run("-n")
        path.write_text(path.read_text().replace("2000", "2001"))
        os.utime(path, (10**9, 10**9))
        assert planned(finished.run("-n")) == {"read_data:households"} | CLEANED | REPORTS


def test_another_path_to_the_project_reruns_nothing(finished, tmp_path):
    (link := tmp_path / "link").symlink_to(finished.folder.parent)
    moved = shutil.copytree(finished.folder, tmp_path / "moved", symlinks=True)
    for folder in (link / finished.folder.name, moved):
        config, root = folder / "config files/study.yaml", link / finished.root.name
        output = snakemake(
            folder, "--configfile", config, "-n", root=root, environment=finished.environment
        )
        assert "Nothing to be done" in output


def test_results_without_their_records_are_made_again(finished, tmp_path):
    copy = shutil.copytree(finished.folder, tmp_path / "copy", ignore=lambda *_: [".snakemake"])
    output = snakemake(copy, "--configfile", "config files/study.yaml", "-n")
    assert planned(output) == planned(finished.first_run)


def test_the_results_of_a_renamed_study_are_named(finished):
    with restored(finished.config):
        finished.edit("  rate:", "  interest:")
        assert "not kept up to date: results/studies/rate." in finished.run("-n")


@pytest.mark.parametrize(
    ("module", "expected"),
    [
        ("models/timeseries/factor/likelihood.py", CYCLE),
        ("models/timeseries/moving_average/search.py", SHOCKS | RATE),
        ("models/timeseries/banded.py", SHOCKS | CYCLE | RATE),
        ("reporting/figures.py", DRAWS),
        ("reporting/latex.py", DRAWS),
        ("methods/dynamic_index/exhibits.py", {"draw_dynamic_index:cycle"}),
        ("reporting/graph.py", REPORTS),
        ("synthetic/fes_ma.py", set()),
    ],
)
def test_a_library_module_reruns_the_rules_that_import_it(finished, module, expected):
    with restored(finished.root / "src/hearthstat" / module) as path:
        path.write_text(path.read_text() + "\n# edited\n")
        assert planned(finished.run("-n")) == (expected | REPORTS if expected else set())


def test_an_override_on_the_command_line_reaches_the_fit_and_the_report(finished):
    output = finished.run("--config", "studies={rate: {orders: [2], scale: 1e-2}}")
    assert planned(output) == RATE | REPORTS
    assert "MA(2)" in (finished.folder / "results/studies/rate/estimates.csv").read_text()
