"""Fit a study of the method `dynamic_index`."""

from hearthstat.studies.dynamic_index.fit import fit_study
from hearthstat.studies.job import run
from hearthstat.studies.series.stored import load_series

run(lambda job: fit_study(load_series(job.inputs[0]), job.settings).save(*job.outputs))
