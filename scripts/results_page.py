"""Assemble the studies' sections into one page."""

from hearthstat.data.storage import write_text
from hearthstat.reporting.page import results_page
from hearthstat.runner.job import Job, run


def main(job: Job) -> None:
    graph, *sections = job.inputs
    title, left_over = job.settings["title"], job.settings["left_over"]
    write_text(job.outputs[0], results_page(title, sections, graph, left_over=left_over))


run(main)
