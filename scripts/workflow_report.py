"""Have Snakemake write its report on the jobs behind the results page."""

from hearthstat.data.storage import atomic
from hearthstat.runner.job import Job, run
from hearthstat.runner.snakemake import ask_snakemake


def main(job: Job) -> None:
    with atomic(job.outputs[0]) as draft:
        ask_snakemake(job.settings["workflow"], "--report", str(draft))


run(main)
