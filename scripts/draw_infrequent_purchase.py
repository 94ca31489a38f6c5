"""Make the tables and figures of a study of the method `infrequent_purchase`."""

from hearthstat.studies.infrequent_purchase.exhibits import describe
from hearthstat.studies.job import run
from hearthstat.studies.presentation import draw_study

run(lambda job: draw_study(job, describe))
