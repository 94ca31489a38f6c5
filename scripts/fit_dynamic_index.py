"""Fit a study of the method `dynamic_index`."""

from hearthstat.methods.dynamic_index.fit import fit_study
from hearthstat.methods.series.stored import load_series
from hearthstat.runner.job import run

run(lambda job: fit_study(load_series(job.inputs[0]), job.settings).save(*job.outputs))
