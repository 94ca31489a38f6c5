"""Draw a synthetic survey, and store it with its truth."""

from hearthstat.methods.datasets import Dataset, Provenance
from hearthstat.runner.job import Job, run
from hearthstat.synthetic.catalogue import simulate


def main(job: Job) -> None:
    name, seed = job.settings["source"].removeprefix("synthetic:"), job.settings.get("seed", 0)
    survey = simulate(name, seed)
    provenance = Provenance("synthetic", f"Synthetic survey {name}, seed {seed}. {survey.origin}")
    Dataset(survey.frame, provenance, survey.truth).save(*job.outputs)


run(main)
