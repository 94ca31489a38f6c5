"""Running the workflow as a user does, and reading what it says."""

import json
import re
import subprocess
import sys
from pathlib import Path

import pandas as pd

ROOT = Path(__file__).resolve().parents[2]
STUDY = """  {}:
    {{method: infrequent_purchase, data: d, outcome: {}, regressors: [x], models: [tobit]}}
"""


def command(*arguments, root=ROOT):
    return [sys.executable, "-m", "snakemake", "--snakefile", str(root / "Snakefile"), *arguments]


def snakemake(folder, *arguments, root=ROOT, environment=None, succeeds=True):
    """The output of one run in `folder`, which must succeed or fail as stated."""
    return _output(command(*map(str, arguments), root=root), folder, environment, succeeds)


def hearthstat(folder, *arguments, succeeds=True):
    return _output(
        [Path(sys.executable).with_name("hearthstat"), *arguments], folder, None, succeeds
    )


def _output(arguments, folder, environment, succeeds):
    done = subprocess.run(
        arguments,
        cwd=folder,
        env=environment,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
    )
    assert (done.returncode == 0) == succeeds, done.stdout[-4000:]
    return done.stdout


def planned(output):
    """The jobs in a run's output, as `rule` or `rule:wildcard`."""
    jobs = re.findall(r"^(?:local)?rule (\w+):\n((?:    .*\n)+)", output, re.MULTILINE)
    named = (":".join([rule, *re.findall(r"wildcards: \w+=(.*)", body)]) for rule, body in jobs)
    return set(named) - {"all"}


def only_error(output):
    """The one message of a failed run."""
    assert "Traceback" not in output
    (message,) = re.findall(r"^error: (.*)", output, re.MULTILINE)
    return message


def diagnostics(folder, study):
    return json.loads((folder / "results/studies" / study / "diagnostics.json").read_text())


def table(folder, study, name):
    return pd.read_csv(folder / "results/studies" / study / f"{name}.csv")
