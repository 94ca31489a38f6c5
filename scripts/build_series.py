"""Build a study's detrended series, by cohort or for the whole economy."""

from hearthstat.methods.datasets import load_dataset
from hearthstat.methods.series.build import build_series
from hearthstat.methods.series.study import Request
from hearthstat.runner.job import Job, run


def main(job: Job) -> None:
    data = load_dataset(job.inputs[0], job.inputs[1], Request.of(job.settings).loaded())
    build_series(data, job.settings).save(*job.outputs)


run(main)
