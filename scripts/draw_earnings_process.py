"""Make the tables and figures of a study of the method `earnings_process`."""

from hearthstat.studies.earnings_process.exhibits import describe
from hearthstat.studies.job import run
from hearthstat.studies.presentation import draw_study

run(lambda job: draw_study(job, describe))
