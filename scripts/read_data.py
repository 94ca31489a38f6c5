"""Read a data set from its files or from an installed package."""

from hearthstat.data.sources import read_files, read_package
from hearthstat.studies.datasets import Dataset, Provenance
from hearthstat.studies.job import Job, run


def main(job: Job) -> None:
    source = job.settings["source"]
    if job.inputs:
        frame, warnings = read_files(job.inputs, job.settings.get("read", {}))
    else:
        frame, warnings = read_package(source), []
    Dataset(frame, Provenance("real", f"Source: {source}.", warnings=warnings)).save(*job.outputs)


run(main)
