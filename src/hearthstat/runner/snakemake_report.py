"""Snakemake's report and rule graph, from the DAG of the run in progress."""

from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from types import SimpleNamespace
from typing import Any


def _jobs_before(workflow: Any, rule: str) -> list[Any]:
    """The one job of `rule`, and then all that it rests on."""
    dag = workflow.dag
    return list(dag.bfs(dag.dependencies, next(job for job in dag.jobs if job.rule.name == rule)))


def rule_parents(workflow: Any, rule: str) -> dict[str, list[str]]:
    """For `rule` and each rule that leads to it, the rules that it takes inputs from."""
    parents: dict[str, set[str]] = {}
    for job in _jobs_before(workflow, rule):
        own = workflow.dag.dependencies[job]
        parents.setdefault(job.rule.name, set()).update(parent.rule.name for parent in own)
    return {name: sorted(own) for name, own in parents.items()}


def write_report(workflow: Any, rule: str, path: Path) -> None:
    """Snakemake's report on the jobs that lead to `rule`, from the DAG that this run has built."""
    from snakemake import report
    from snakemake.report.html_reporter import Reporter, ReportSettings
    from snakemake.settings.types import GlobalReportSettings

    def stored_caption(record: Any, *_: Any) -> None:
        """Snakemake would parse a link to every exhibit for each one's caption."""
        name = "{kind}-{exhibit}.html".format_map(record.labels)
        record.caption = (record.parent_path.parent / "captions" / name).read_text("utf-8")

    report.FileRecord.render = stored_caption
    dag, jobs = workflow.dag, _jobs_before(workflow, rule)[1:]
    part = SimpleNamespace(
        workflow=workflow,
        jobs=jobs,
        dependencies=dag.dependencies,
        toposorted=lambda: dag.toposorted(set(jobs)),
    )
    plugin, settings = SimpleNamespace(reporter=Reporter), ReportSettings(path=path)
    writing = report.auto_report(part, plugin, settings, GlobalReportSettings())
    with ThreadPoolExecutor(1) as pool:  # The rule's own thread is inside an event loop.
        pool.submit(workflow.async_run, writing).result()
