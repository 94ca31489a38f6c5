"""Make the tables and figures of a study of any method."""

from hearthstat.methods.presentation import draw_study
from hearthstat.methods.result import load_result
from hearthstat.runner.job import run

run(lambda job: draw_study(load_result(job.inputs[0]), job.settings, job.outputs[0].parent))
