"""Run some replications of a built-in Monte Carlo design."""

import zlib
from importlib import import_module

import numpy as np

from hearthstat.data.storage import write_parquet
from hearthstat.runner.job import Job, run
from hearthstat.validation.outcomes import replicate


def main(job: Job) -> None:
    module, name = job.settings["function"].split(":")
    design, seed = getattr(import_module(module), name), zlib.crc32(name.encode())
    numbers = range(*job.settings["range"])
    found = replicate(lambda number: design(np.random.default_rng([seed, number])), numbers)
    write_parquet(job.outputs[0], found)


run(main)
