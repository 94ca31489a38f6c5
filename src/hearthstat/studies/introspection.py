"""Asking a second Snakemake about the workflow that is running."""

import logging
import subprocess
import sys

from hearthstat.errors import HearthstatError


def ask_snakemake(*arguments: str) -> str:
    """What it prints. It runs no job, so it needs no lock."""
    command = [sys.executable, "-m", "snakemake", "results/index.html", "--nolock", *arguments]
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    logging.getLogger("hearthstat").debug("%s", done.stderr)
    if done.returncode:
        raise HearthstatError("Snakemake could not describe the workflow. This job's log says why.")
    return done.stdout
