"""Make a few of a study's bootstrap draws, or of its fits with replicate weights."""

from hearthstat.data.storage import write_parquet
from hearthstat.methods.datasets import load_dataset
from hearthstat.methods.registry import find_method
from hearthstat.runner.job import Job, run


def main(job: Job) -> None:
    study = job.settings["study"]
    method = find_method(study["method"])
    dataset = load_dataset(job.inputs[0], job.inputs[1], method.options(study).loaded())
    write_parquet(job.outputs[0], method.draws(dataset, study, range(*job.settings["range"])))


run(main)
