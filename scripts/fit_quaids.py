"""Fit a study of the method `quaids`."""

from hearthstat.studies.datasets import load_dataset
from hearthstat.studies.job import Job, run
from hearthstat.studies.quaids.fit import fit_study
from hearthstat.studies.quaids.spec import columns
from hearthstat.studies.sections import named_columns


def main(job: Job) -> None:
    used = named_columns(columns(job.settings))
    table, record = job.inputs
    fit_study(load_dataset(table, record, used), job.settings).save(*job.outputs)


run(main)
