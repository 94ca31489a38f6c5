"""Apply a data set's cleaning steps."""

from dataclasses import replace

from hearthstat.data.cleaning import clean
from hearthstat.methods.datasets import Dataset, load_dataset
from hearthstat.runner.job import Job, run


def main(job: Job) -> None:
    raw = load_dataset(job.inputs[0], job.inputs[1])
    cleaned = clean(raw.frame, job.settings)
    provenance = replace(
        raw.provenance,
        notes=raw.provenance.notes + cleaned.notes,
        warnings=raw.provenance.warnings + cleaned.warnings,
        attrition=cleaned.attrition,
        roles=cleaned.roles,
    )
    Dataset(cleaned.frame, provenance, raw.truth).save(*job.outputs)


run(main)
