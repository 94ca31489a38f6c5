"""Run a study of the method `tax_reform`."""

from hearthstat.studies.datasets import load_dataset
from hearthstat.studies.job import run
from hearthstat.studies.tax_reform.fit import fit_study

run(
    lambda job: fit_study(load_dataset(job.inputs[0], job.inputs[1]), job.settings).save(
        *job.outputs
    )
)
