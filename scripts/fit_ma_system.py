"""Fit a study of the method `ma_system`."""

from hearthstat.studies.job import run
from hearthstat.studies.ma_system.fit import fit_study
from hearthstat.studies.series.stored import load_series

run(lambda job: fit_study(load_series(job.inputs[0]), job.settings).save(*job.outputs))
