"""The two files that describe the workflow itself: its graph of rules, and Snakemake's report."""

from pathlib import Path
from typing import Any

from hearthstat.data.storage import atomic, write_text
from hearthstat.reporting.graph import graph_svg
from hearthstat.runner.snakemake_report import rule_parents, write_report


def rule_graph(workflow: Any, output: str, log: str) -> None:
    """The page takes the same inputs as the graph, and stands in its place."""
    parents = rule_parents(workflow, "rule_graph")
    parents["results_page"] = parents.pop("rule_graph")
    write_text(Path(output), graph_svg(parents))
    write_text(Path(log), f"wrote {output}\n")


def workflow_report(workflow: Any, output: str, log: str) -> None:
    with atomic(Path(output)) as draft:
        write_report(workflow, "workflow_report", draft)
    write_text(Path(log), f"wrote {output}\n")
