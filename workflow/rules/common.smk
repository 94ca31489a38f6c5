# The checked config, and what the rules are built from.

import json
import os
import re
import sys
import time
from pathlib import Path

from hearthstat.data.cleaning import STEPS
from hearthstat.errors import HearthstatError
from hearthstat.config.loading import check_columns, load_config, nearby
from hearthstat.runner.dependencies import library_files
from hearthstat.runner.job import failures
from hearthstat.runner.snakemake import clear_stale_locks, share_environment, stop_polling
from hearthstat.methods.registry import method_spec
from hearthstat.config.sections import pick
from hearthstat.synthetic.catalogue import simulator_module
from hearthstat.validation import plan
from hearthstat.validation.catalogue import DESIGNS

ROOT = Path(workflow.basedir)
STARTED = time.time()
FIT_FILES = ["fit.json", "estimates.csv", "diagnostics.json"]

# All rules run this. `shell:` survives a space in the interpreter's path, which `script:` does
# not, and it keeps the host's packages out of a conda env. PJRT_NPROC caps XLA's threads.
RUN = (
    "PJRT_NPROC={threads} python3 {input.code[0]:q} --input {input.data:q} --output {output:q} "
    "--log {log:q} --job {params.job:q}"
)


def or_stop(check, *arguments):
    try:
        return check(*arguments)
    except HearthstatError as error:
        # Snakemake would print a traceback for an exception, even for SystemExit.
        print(f"error: {error}", file=sys.stderr, flush=True)
        os._exit(1)


def show_failures():
    for message in failures(Path("results/logs"), STARTED):
        print(f"\n{message}\n", file=sys.stderr)


def code(script, *modules):
    """A script and then every library file it imports. As inputs, they rerun it when edited."""
    path = ROOT / "scripts" / f"{script}.py"
    return [nearby(file) for file in (path, *library_files(path, *modules))]


def job(place, settings):
    """A job's own slice of the config. Sorted, so that reordering keys reruns nothing."""
    text = json.dumps({"place": place, "settings": settings}, sort_keys=True)
    # Snakemake's report puts params inside a <script> element without escaping them.
    return text.replace("<", "\\u003c")


def one_of(names):
    """A wildcard constraint. With no names it matches nothing."""
    return "|".join(map(re.escape, names)) or "(?!)"


def data_memory(wildcards, input):
    """In memory, a table takes several times the size of its file."""
    return 500 + int(10 * input.size_mb)


def datasets_from(*kinds):
    return [name for name in CONFIG.datasets if CONFIG.source_kind(name) in kinds]


def dataset_job(wildcards, keys):
    return job(f"datasets.{wildcards.dataset}", pick(CONFIG.datasets[wildcards.dataset], keys))


def reading_job(wildcards):
    return job(f"datasets.{wildcards.dataset}", CONFIG.reading_plan(wildcards.dataset))


def simulator_code(wildcards):
    return code("simulate_survey", simulator_module(CONFIG.source_name(wildcards.dataset)))


def series_studies(by_cohort):
    names = CONFIG.studies_of("dynamic_index") + CONFIG.studies_of("ma_system")
    return [name for name in names if ("cohorts" in CONFIG.studies[name]) == by_cohort]


def series_job(wildcards):
    study = CONFIG.studies[wildcards.study]
    return job(f"studies.{wildcards.study}", method_spec(study["method"]).series_request(study))


def report_job(wildcards):
    """The arguments with which a second Snakemake sees this same workflow."""
    arguments = ["--snakefile", nearby(ROOT / "Snakefile"), "--configfile", nearby(CONFIG.path)]
    if overrides := workflow.config_settings.config:
        arguments += [
            "--config",
            *(f"{key}={json.dumps(value)}" for key, value in overrides.items()),
        ]
    return job("report", {"arguments": arguments})


def cleaned_data(wildcards):
    name = CONFIG.studies[wildcards.study]["data"]
    return [f"results/datasets/{name}/clean.parquet", f"results/datasets/{name}/clean.json"]


def fit_job(wildcards):
    return job(f"studies.{wildcards.study}", CONFIG.settings(wildcards.study))


def draw_job(wildcards):
    return job(f"studies.{wildcards.study}", CONFIG.presentation(wildcards.study))


def chunk_files(folder, count, size):
    """`count` draws in jobs of `size`. A name gives its range, so that more draws reuse it."""
    ranges = [f"{start}-{min(start + size, count)}" for start in range(0, count, size)]
    return [f"results/{folder}/{chunk}.parquet" for chunk in ranges]


def chunk_job(place, wildcards, **settings):
    return job(place, {"range": [int(end) for end in wildcards.chunk.split("-")], **settings})


def bootstrap_files(wildcards):
    draws = CONFIG.studies[wildcards.study].get("bootstrap", 0)
    return chunk_files(f"bootstrap/{wildcards.study}", draws, 25)


def bootstrap_job(wildcards):
    study = CONFIG.settings(wildcards.study) | {"bootstrap": 0}
    return chunk_job(f"studies.{wildcards.study}", wildcards, study=study)


def design_code(wildcards):
    return code("replicate_design", DESIGNS[wildcards.design].target.partition(":")[0])


def design_job(wildcards):
    target = DESIGNS[wildcards.design].target
    return chunk_job(f"validation.designs.{wildcards.design}", wildcards, function=target)


def replicated_data(wildcards):
    source = plan.source_of(CONFIG, wildcards.study)
    if source == plan.REDRAWING:
        return [f"results/studies/{wildcards.study}/series.json"]
    return cleaned_data(wildcards) if source == plan.RESAMPLING else []


def replication_code(wildcards):
    study, source = CONFIG.studies[wildcards.study], plan.source_of(CONFIG, wildcards.study)
    modules = [f"hearthstat.methods.{study['method']}.{part}" for part in ("spec", "fit")]
    if source == plan.NEW_SURVEYS:
        modules.append(simulator_module(CONFIG.source_name(study["data"])))
    return code("replicate_study", f"hearthstat.validation.{source}", *modules)


def replication_job(wildcards):
    study, source = CONFIG.settings(wildcards.study), plan.source_of(CONFIG, wildcards.study)
    settings = {"study": study, "source": f"hearthstat.validation.{source}"}
    if source == plan.NEW_SURVEYS:
        settings["dataset"] = pick(CONFIG.datasets[study["data"]], ["source", "seed", *STEPS])
    return chunk_job(f"studies.{wildcards.study}", wildcards, **settings)


def replications(wildcards):
    """After the study's own fit, where that is their truth."""
    kind, name = wildcards.check.split("/")
    files = chunk_files(f"validation/{wildcards.check}/chunks", *CHECKS[wildcards.check])
    own = kind == "studies" and plan.source_of(CONFIG, name) != plan.NEW_SURVEYS
    return [f"results/studies/{name}/fit.json"] * own + files


def evidence_job(wildcards):
    kind, name = wildcards.check.split("/")
    if kind == "designs":
        return job(f"validation.designs.{name}", {"design": name})
    title = CONFIG.presentation(name)["title"]
    return job(f"studies.{name}", {"title": title, "source": plan.source_of(CONFIG, name)})


def evidence_files(wildcards):
    checks = or_stop(plan.require_checks, CONFIG)
    return [f"results/validation/{check}/section.json" for check in checks]


def exhibits(kind, suffix):
    return report(
        directory(f"results/studies/{{study}}/{kind}s"),
        patterns=[f"{{name}}.{suffix}"],
        caption=f"../report/{kind}.rst",
        category="{study}",
        labels={"exhibit": "{name}", "kind": kind},
    )


def fit_outputs():
    return [f"results/studies/{{study}}/{file}" for file in FIT_FILES]


def draw_outputs():
    return [
        "results/studies/{study}/section.json",
        exhibits("table", "csv"),
        exhibits("figure", "png"),
        directory("results/studies/{study}/captions"),
    ]


# `configfile:` would merge a user's config into the default one, so the file is read here.
CONFIG = or_stop(
    load_config,
    workflow.config_settings.configfiles or [ROOT / "config" / "config.yaml"],
    ROOT / "workflow" / "schemas",
    workflow.config_settings.config,
)
CHECKS = plan.checks(CONFIG)

share_environment(own_envs=bool(workflow.deployment_settings.deployment_method))
if workflow.is_main_process:
    clear_stale_locks(Path(".snakemake"))


wildcard_constraints:
    dataset=one_of(CONFIG.datasets),
    study=one_of(CONFIG.studies),
    design=one_of(DESIGNS),
    check=one_of(CHECKS),
    chunk=r"\d+-\d+",
