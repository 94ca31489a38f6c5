"""Fit a study of the method `quaids`."""

from hearthstat.config.sections import named_columns
from hearthstat.methods.datasets import load_dataset
from hearthstat.methods.quaids.fit import fit_study
from hearthstat.methods.quaids.spec import columns
from hearthstat.runner.job import Job, run


def main(job: Job) -> None:
    used = named_columns(columns(job.settings))
    table, record = job.inputs
    fit_study(load_dataset(table, record, used), job.settings).save(*job.outputs)


run(main)
