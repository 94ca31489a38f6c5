"""Assemble the studies' sections into one page."""

from hearthstat.data.storage import write_text
from hearthstat.reporting.page import results_page
from hearthstat.runner.job import run

run(lambda job: write_text(job.outputs[0], results_page(job.settings["title"], *job.inputs)))
