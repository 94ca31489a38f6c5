"""Make the tables and figures of a study of the method `tax_reform`."""

from hearthstat.studies.job import run
from hearthstat.studies.presentation import draw_study
from hearthstat.studies.tax_reform.exhibits import describe

run(lambda job: draw_study(job, describe))
