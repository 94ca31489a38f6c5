"""Read a data set from its files or from an installed package, and join its further tables."""

import json
from pathlib import Path

from hearthstat.data.formats.sources import described
from hearthstat.data.joining import assemble
from hearthstat.methods.datasets import Dataset, Provenance
from hearthstat.runner.job import Job, run


def main(job: Job) -> None:
    plan = json.loads(Path(job.settings["plan"]).read_text("utf-8"))
    frame, notes, warnings = assemble(plan)
    provenance = Provenance("real", f"Source: {described(plan['source'])}.", notes, warnings)
    Dataset(frame, provenance).save(*job.outputs)


run(main)
