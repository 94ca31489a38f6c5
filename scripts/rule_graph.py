"""Draw the graph of the rules that this config uses."""

from hearthstat.data.storage import write_text
from hearthstat.reporting.graph import graph_svg, parse_dot
from hearthstat.runner.job import Job, run
from hearthstat.runner.snakemake import ask_snakemake


def main(job: Job) -> None:
    parents = parse_dot(ask_snakemake(job.settings["workflow"], "--rulegraph", "dot"))
    shown = {rule: [p for p in own if p != "rule_graph"] for rule, own in parents.items()}
    del shown["rule_graph"]
    write_text(job.outputs[0], graph_svg(shown))


run(main)
