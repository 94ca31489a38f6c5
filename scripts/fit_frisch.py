"""Fit a study of the method `frisch`."""

from hearthstat.studies.datasets import load_dataset
from hearthstat.studies.frisch.fit import fit_study
from hearthstat.studies.frisch.spec import columns
from hearthstat.studies.job import Job, run
from hearthstat.studies.sections import named_columns


def main(job: Job) -> None:
    needed = named_columns(columns(job.settings))
    fit_study(load_dataset(job.inputs[0], job.inputs[1], needed), job.settings).save(*job.outputs)


run(main)
