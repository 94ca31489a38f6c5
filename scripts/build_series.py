"""Build a study's detrended series, by cohort or for the whole economy."""

from hearthstat.studies.datasets import load_dataset
from hearthstat.studies.job import Job, run
from hearthstat.studies.series.build import build_series, needed_columns


def main(job: Job) -> None:
    data = load_dataset(job.inputs[0], job.inputs[1], needed_columns(job.settings))
    build_series(data, job.settings).save(*job.outputs)


run(main)
