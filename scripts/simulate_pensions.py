"""Run a study of the method `pensions`."""

from hearthstat.studies.job import Job, run
from hearthstat.studies.pensions.fit import fit_study
from hearthstat.studies.result import load_result


def main(job: Job) -> None:
    earnings = load_result(job.inputs[0]) if job.inputs else None
    fit_study(earnings, job.settings).save(*job.outputs)


run(main)
