"""Apply a data set's cleaning steps."""

from hearthstat.methods.datasets import load_dataset
from hearthstat.runner.job import run

run(lambda job: load_dataset(job.inputs[0], job.inputs[1]).cleaned(job.settings).save(*job.outputs))
