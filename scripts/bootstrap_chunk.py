"""Make a few of an `infrequent_purchase` study's bootstrap draws."""

from hearthstat.config.sections import named_columns
from hearthstat.data.storage import write_parquet
from hearthstat.methods.datasets import load_dataset
from hearthstat.methods.infrequent_purchase.draws import study_draws
from hearthstat.methods.infrequent_purchase.spec import columns
from hearthstat.runner.job import Job, run


def main(job: Job) -> None:
    study = job.settings["study"]
    names = named_columns(columns(study))
    dataset = load_dataset(job.inputs[0], job.inputs[1], names)
    write_parquet(job.outputs[0], study_draws(dataset, study, range(*job.settings["range"])))


run(main)
