"""Run a few replications of a synthetic study."""

from hearthstat.data.storage import write_parquet
from hearthstat.studies.job import Job, run
from hearthstat.studies.monte_carlo import replicate


def main(job: Job) -> None:
    dataset, study, ends = (job.settings[key] for key in ("dataset", "study", "range"))
    write_parquet(job.outputs[0], replicate(dataset, study, range(*ends)))


run(main)
