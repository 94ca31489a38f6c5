"""The whole default run, in an empty folder."""

import html
import re
import shutil
import subprocess

import pytest

from hearthstat.data.storage import read_record
from hearthstat.studies.yaml_file import read_yaml
from tests.workflow.running import ROOT, diagnostics, snakemake, table

STUDIES = read_yaml(ROOT / "config/config.yaml")["studies"]


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("default")
    snakemake(folder, "--cores", 2)
    return folder


@pytest.mark.parametrize("study", STUDIES)
def test_a_study_converges_and_labels_every_exhibit(folder, study):
    facts, estimates = diagnostics(folder, study), table(folder, study, "estimates")
    assert facts["method"] == STUDIES[study]["method"] and facts["converged"]
    assert list(estimates.columns[:4]) == ["model", "term", "estimate", "std_error"]
    assert estimates["estimate"].notna().all()
    own, kind = folder / "results/studies" / study, facts["data_kind"]
    exhibits = read_record(own / "section.json")["exhibits"]
    assert {exhibit["kind"] for exhibit in exhibits} == {"table", "figure"}
    for exhibit in exhibits:
        assert exhibit["note"] and (f"({kind} " in exhibit["title"]) == (kind != "real")
        if exhibit["kind"] == "table":
            assert set(table(folder, study, f"tables/{exhibit['name']}")["data_kind"]) == {kind}
            assert {len(row) for row in exhibit["rows"]} <= {1, len(exhibit["header"])}
        for suffix in ("csv", "tex") if exhibit["kind"] == "table" else ("png", "pdf"):
            assert (own / f"{exhibit['kind']}s" / f"{exhibit['name']}.{suffix}").stat().st_size
    if kind == "synthetic":
        assert estimates["truth"].notna().any()


def test_the_page_is_self_contained_and_shows_every_warning(folder):
    page = (folder / "results/index.html").read_text()
    assert not re.search(r'<script|(src|href)="(https?:)?//', page)
    for link in set(re.findall(r'href="(?!#|data:)([^"]+)"', page)):
        assert (folder / "results" / link).exists()
    text = html.unescape(page)
    assert all(w in text for study in STUDIES for w in diagnostics(folder, study)["warnings"])


def test_the_workflow_report_has_the_dag_and_captions(folder):
    report = (folder / "results/report.html").read_text()
    assert "aggregate_cohorts" in report and "Factor loadings (synthetic data)" in report


def test_the_synthetic_surveys_have_the_theses_sizes(folder):
    for study, households in [("fes-cars", 31_981), ("fes-system", 23_379)]:
        assert table(folder, study, "tables/attrition")["remaining"].iloc[-1] == households


def test_every_gss_wave_is_used_although_half_follow_a_gap(folder):
    series = table(folder, "gss-ma", "series").dropna(subset="value")
    assert series["time"].nunique() == 30
    assert f"on {len(series) - 6} values" in (folder / "results/index.html").read_text()


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="pdflatex is not installed")
def test_the_latex_tables_compile(folder):
    inputs = "".join(f"\\input{{{p.relative_to(folder)}}}\n" for p in folder.rglob("tables/*.tex"))
    preamble = r"\documentclass{article}\usepackage{booktabs,longtable}\begin{document}"
    (folder / "all.tex").write_text(preamble + inputs + r"\end{document}")
    done = subprocess.run(
        ["pdflatex", "-halt-on-error", "all.tex"], cwd=folder, capture_output=True
    )
    assert done.returncode == 0, done.stdout[-1500:]
