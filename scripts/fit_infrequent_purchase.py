"""Fit a study of the method `infrequent_purchase`."""

import pandas as pd

from hearthstat.config.sections import named_columns
from hearthstat.methods.datasets import load_dataset
from hearthstat.methods.infrequent_purchase.fit import fit_study
from hearthstat.methods.infrequent_purchase.spec import columns
from hearthstat.runner.job import Job, run


def work(job: Job) -> None:
    names = named_columns(columns(job.settings))
    dataset = load_dataset(job.inputs[0], job.inputs[1], names)
    draws = pd.concat(map(pd.read_parquet, job.inputs[2:])) if job.inputs[2:] else None
    fit_study(dataset, job.settings, draws).save(*job.outputs)


run(work)
