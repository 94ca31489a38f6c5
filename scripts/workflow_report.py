"""Have Snakemake write its report on the jobs behind the results page."""

import logging
import subprocess
import sys

from hearthstat.data.storage import atomic
from hearthstat.errors import HearthstatError
from hearthstat.studies.job import Job, run


def main(job: Job) -> None:
    with atomic(job.outputs[0]) as draft:
        command = [sys.executable, "-m", "snakemake", str(job.inputs[0]), "--nolock"]
        command += ["--report", str(draft), *job.settings["arguments"]]
        done = subprocess.run(command, capture_output=True, text=True, check=False)
        logging.getLogger("hearthstat").debug("%s", done.stdout + done.stderr)
        if done.returncode:
            raise HearthstatError("Snakemake could not write its report. This job's log says why.")


run(main)
