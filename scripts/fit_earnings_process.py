"""Fit a study of the method `earnings_process`."""

from hearthstat.config.sections import named_columns
from hearthstat.methods.datasets import load_dataset
from hearthstat.methods.earnings_process.fit import fit_study
from hearthstat.methods.earnings_process.spec import columns
from hearthstat.runner.job import Job, run


def main(job: Job) -> None:
    needed = named_columns(columns(job.settings))
    fit_study(load_dataset(job.inputs[0], job.inputs[1], needed), job.settings).save(*job.outputs)


run(main)
