"""Run a study of the method `pensions`."""

from hearthstat.methods.pensions.fit import fit_study
from hearthstat.methods.result import load_result
from hearthstat.runner.job import Job, run


def main(job: Job) -> None:
    earnings = load_result(job.inputs[0]) if job.inputs else None
    fit_study(earnings, job.settings).save(*job.outputs)


run(main)
