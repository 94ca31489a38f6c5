"""Make the tables and figures of a study of the method `pensions`."""

from hearthstat.studies.job import run
from hearthstat.studies.pensions.exhibits import describe
from hearthstat.studies.presentation import draw_study

run(lambda job: draw_study(job, describe))
