"""Run a study of the method `vat_reform`."""

from hearthstat.data.storage import stored_columns
from hearthstat.methods.datasets import load_dataset
from hearthstat.methods.result import load_result
from hearthstat.methods.vat_reform.fit import fit_study, wanted_columns
from hearthstat.runner.job import Job, run


def main(job: Job) -> None:
    table, record, *earlier = job.inputs
    tax, demand = map(load_result, earlier)
    data = load_dataset(table, record, stored_columns(table, wanted_columns(demand, job.settings)))
    fit_study(data, tax, demand, job.settings).save(*job.outputs)


run(main)
