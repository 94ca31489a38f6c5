"""Run a study of the method `tax_reform`."""

from hearthstat.data.storage import stored_columns
from hearthstat.methods.datasets import load_dataset
from hearthstat.methods.tax_reform.fit import fit_study, wanted_columns
from hearthstat.runner.job import Job, run


def main(job: Job) -> None:
    table, record = job.inputs
    data = load_dataset(table, record, stored_columns(table, wanted_columns(job.settings)))
    fit_study(data, job.settings).save(*job.outputs)


run(main)
