"""Turn one Monte Carlo check's replications into its tables and figure."""

import pandas as pd

from hearthstat.methods.result import load_result
from hearthstat.runner.job import Job, run
from hearthstat.validation.exhibits import publish_check


def main(job: Job) -> None:
    own = load_result(job.inputs[0]) if job.inputs[0].suffix == ".json" else None
    outcomes = pd.concat(map(pd.read_parquet, job.inputs[bool(own) :]), ignore_index=True)
    publish_check(outcomes, own, job.settings, job.outputs[0].parent)


run(main)
