"""Run a study of the method `vat_reform`."""

from hearthstat.studies.datasets import load_dataset
from hearthstat.studies.job import Job, run
from hearthstat.studies.result import load_result
from hearthstat.studies.vat_reform.fit import fit_study


def main(job: Job) -> None:
    table, record, tax, demand = job.inputs
    data = load_dataset(table, record)
    fit_study(data, load_result(tax), load_result(demand), job.settings).save(*job.outputs)


run(main)
