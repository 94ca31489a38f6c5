"""Have Snakemake write its report on the jobs behind the results page."""

from hearthstat.data.storage import atomic
from hearthstat.studies.introspection import ask_snakemake
from hearthstat.studies.job import Job, run


def main(job: Job) -> None:
    with atomic(job.outputs[0]) as draft:
        ask_snakemake("--report", str(draft), *job.settings["arguments"])


run(main)
