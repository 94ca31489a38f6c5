"""Read a data set from its files or from an installed package, and join its further tables."""

from hearthstat.data.joining import assemble
from hearthstat.methods.datasets import Dataset, Provenance
from hearthstat.runner.job import Job, run


def main(job: Job) -> None:
    frame, notes, warnings = assemble(job.settings)
    provenance = Provenance("real", f"Source: {job.settings['source']}.", notes, warnings)
    Dataset(frame, provenance).save(*job.outputs)


run(main)
