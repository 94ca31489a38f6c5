"""Fit a study of the method `ma_system`."""

from hearthstat.methods.ma_system.fit import fit_study
from hearthstat.methods.series.stored import load_series
from hearthstat.runner.job import run

run(lambda job: fit_study(load_series(job.inputs[0]), job.settings).save(*job.outputs))
