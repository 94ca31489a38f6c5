"""Run some replications of a study. Its `source` is one of those in `validation.plan`."""

from collections.abc import Callable, Iterable
from functools import partial
from importlib import import_module

from hearthstat.data.storage import write_parquet
from hearthstat.methods.datasets import load_dataset
from hearthstat.methods.series.build import load_series
from hearthstat.runner.job import Job, run
from hearthstat.validation.outcomes import Outcome, replicate


def one_replication(job: Job) -> Callable[[int], Iterable[Outcome]]:
    study, source = job.settings["study"], import_module(job.settings["source"])
    if "dataset" in job.settings:
        return partial(source.on_new_survey, job.settings["dataset"], study)
    if len(job.inputs) == 1:
        return source.on_own_model(load_series(job.inputs[0]), study)
    return source.on_resamples(load_dataset(job.inputs[0], job.inputs[1]), study)


run(
    lambda job: write_parquet(
        job.outputs[0], replicate(one_replication(job), range(*job.settings["range"]))
    )
)
