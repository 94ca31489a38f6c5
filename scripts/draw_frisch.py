"""Make the tables and figures of a study of the method `frisch`."""

from hearthstat.studies.frisch.exhibits import describe
from hearthstat.studies.job import run
from hearthstat.studies.presentation import draw_study

run(lambda job: draw_study(job, describe))
