"""Assemble the Monte Carlo checks into one page and two tables."""

from hearthstat.data.formats.csv_export import to_csv
from hearthstat.data.storage import write_text
from hearthstat.reporting.page import validation_page
from hearthstat.runner.job import Job, run
from hearthstat.validation.publishing import all_rows


def main(job: Job) -> None:
    page, *tables = job.outputs
    write_text(page, validation_page(*job.inputs))
    for path in tables:
        write_text(path, to_csv(all_rows([section.parent for section in job.inputs], path.stem)))


run(main)
