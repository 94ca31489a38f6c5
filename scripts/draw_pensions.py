"""Make the tables and figures of a study of the method `pensions`."""

from hearthstat.methods.pensions.exhibits import describe
from hearthstat.methods.presentation import draw_study
from hearthstat.runner.job import run

run(lambda job: draw_study(job, describe))
