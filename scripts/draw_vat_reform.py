"""Make the tables and figures of a study of the method `vat_reform`."""

from hearthstat.methods.presentation import draw_study
from hearthstat.methods.vat_reform.exhibits import describe
from hearthstat.runner.job import run

run(lambda job: draw_study(job, describe))
