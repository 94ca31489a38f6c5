"""Assemble the Monte Carlo checks into one page and two tables."""

from hearthstat.data.storage import to_csv, write_text
from hearthstat.reporting.page import validation_page
from hearthstat.runner.job import Job, run
from hearthstat.validation.exhibits import all_rows


def main(job: Job) -> None:
    page, *tables = job.outputs
    write_text(page, validation_page(*job.inputs))
    for path in tables:
        write_text(path, to_csv(all_rows([section.parent for section in job.inputs], path.stem)))


run(main)
