# The checked config, and what the rules are built from.

import atexit
import json
import re
import sys
import time
from contextlib import chdir
from functools import cache
from pathlib import Path

from hearthstat.options import pick
from hearthstat.data.cleaning import STEPS, design_of
from hearthstat.data.formats.sources import short_names
from hearthstat.methods.registry import METHODS, find_method, study_of
from hearthstat.methods.series.study import SeriesStudy
from hearthstat.methods.study import SurveyStudy
from hearthstat.runner import describing, outcome, snakemake as runner
from hearthstat.runner.dependencies import code_digest, direct_modules
from hearthstat.runner.digests import data_digest, digest_of, file_digest, set_aside
from hearthstat.runner.loading import check_columns, load_config
from hearthstat.runner.snakemake import or_stop
from hearthstat.runner.snakemake_forks import fork_jobs
from hearthstat.runner.snakemake_terminal import end_progress, is_dry_run
from hearthstat.synthetic.catalogue import simulator_module
from hearthstat.validation import plan
from hearthstat.validation.catalogue import DESIGNS

ROOT = Path(workflow.basedir)
FOLDER = Path.cwd()
STARTED = time.time()
FIT_FILES = ["fit.json", "estimates.csv", "diagnostics.json"]

# All rules run this. `shell:` survives a space in the interpreter's path, which `script:` does
# not, and it keeps the host's packages out of a conda env. PJRT_NPROC caps XLA's threads.
RUN = (
    'PJRT_NPROC={threads} python3 "$HEARTHSTAT_WORKFLOW"/scripts/{params.code[0]}.py '
    "--input {input.data:q} --output {output:q} --log {log:q} --job {params.job:q}"
)


MODULES = {}  # by the digest of a job's code, the library modules that it starts by importing


def before_jobs():
    fork_jobs(workflow, MODULES)
    or_stop(check_columns, CONFIG)
    runner.stop_polling(workflow.scheduler)


@cache
def show_findings():
    """Once, also where nothing had to run."""
    end_progress()
    with chdir(FOLDER):  # At its exit, Snakemake has left it.
        outcome.show_summary(CONFIG, runner.up_to_date(workflow))


def after_failure():
    show_findings()
    outcome.show_failures(STARTED)
    if logs := runner.unfinished_studies(workflow):
        runner.forget(workflow, "results/index.html")
        or_stop(outcome.page_with_failures, CONFIG, logs, STARTED)


def code(script, *modules):
    """A script, and a digest of it and of all that it imports. As a param, it reruns the job."""
    digest = code_digest(path := ROOT / "scripts" / f"{script}.py", *modules)
    MODULES[digest] = direct_modules(path, *modules)
    return [script, digest]


def describing_code():
    return code_digest(Path(describing.__file__))


def captions_digest():
    return digest_of(map(file_digest, sorted(ROOT.glob("workflow/report/*"))))


def method_code(script, method, part):
    return code(script, method.module("spec"), method.module(part))


def of_method(script, method, part):
    """`method_code`, put off until a job of this method needs it."""
    return lambda wildcards: method_code(script, method, part)


def method_of(wildcards):
    return find_method(CONFIG.studies[wildcards.study]["method"])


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


def raw_files(wildcards):
    """For the report alone: those inside the project whose names Snakemake can take."""
    files = CONFIG.files(wildcards.dataset)
    return [ancient(name) for name in files if not re.search(r"^/|[{}]", name)]


def reading_memory(wildcards):
    return 500 + sum(Path(name).stat().st_size for name in CONFIG.files(wildcards.dataset)) // 10**5


def reading_job(wildcards):
    """It names the files by their content. Their paths are set aside for the job to look up."""
    name = wildcards.dataset
    plan, files = CONFIG.reading_plan(name), CONFIG.files(name)
    asked = pick(CONFIG.datasets[name], ["source", "read", "join"]) | pick(
        plan, ["columns", "waves"]
    )
    settings = {
        "plan": set_aside(f"plans/{name}.json", plan),
        "section": digest_of([json.dumps(asked, sort_keys=True)]),
        "files": digest_of([*short_names(files), *(or_stop(data_digest, Path(f)) for f in files)]),
    }
    return job(f"datasets.{name}", settings)


def simulator_code(wildcards):
    return code("simulate_survey", simulator_module(CONFIG.source_name(wildcards.dataset)))


def series_studies(by_cohort):
    series = {name: own for name, own in STUDIES.items() if isinstance(own, SeriesStudy)}
    return [name for name, study in series.items() if bool(study.cohorts) == by_cohort]


def series_job(wildcards):
    return job(f"studies.{wildcards.study}", STUDIES[wildcards.study].request())


def page_job(wildcards):
    settings = {"title": CONFIG.title, "order": [*CONFIG.studies], "left_over": LEFT_OVER}
    return job("results page", settings | {"headings": CONFIG.headings()})


def cleaned_files(name):
    return [f"results/datasets/{name}/clean.parquet", f"results/datasets/{name}/clean.json"]


def cleaned_data(wildcards):
    return cleaned_files(CONFIG.studies[wildcards.study]["data"])


def fit_inputs(wildcards):
    """In the order in which scripts/fit_study.py takes them."""
    name, study, files = wildcards.study, STUDIES[wildcards.study], []
    if isinstance(study, SeriesStudy):
        files.append(f"results/studies/{name}/series.json")
    elif isinstance(study, SurveyStudy):
        files += [
            own for data in [study.data, *study.further_data()] for own in cleaned_files(data)
        ]
        count = method_of(wildcards).replicates(design_of(CONFIG.datasets[study.data]))
        files += chunk_files(f"replicates/{name}", count, 20)
    files += [f"results/studies/{earlier}/fit.json" for earlier in study.upstream()]
    return files + chunk_files(f"bootstrap/{name}", study.chunked_draws(), 25)


def fit_memory(wildcards, input):
    fixed, by_input = method_of(wildcards).memory
    return fixed + int(by_input * input.size_mb)


def fit_threads(wildcards, input):
    """One for each 10 MB of data, which Snakemake caps at the cores. Small fits run side by side.

    Series are small for the work that they need, and get the cores that no other study would use.
    """
    sizes = {own: own.stat().st_size for own in map(Path, input) if own.exists()}
    if isinstance(STUDIES[wildcards.study], SeriesStudy):
        spare = (workflow.resource_settings.cores or 1) // len(STUDIES)
        return max(1, min(1 + sum(sizes.values()) // 50_000, spare, 8))
    return 1 + sum(sizes[own] for own in sizes if own.suffix == ".parquet") // 10**7


def fit_priority(method):
    """Time series search from many starts, and a run ends soonest if its longest jobs start first."""
    return 2 if issubclass(method.study, SeriesStudy) else 1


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


def bootstrap_job(wildcards):
    study = CONFIG.settings(wildcards.study) | {"bootstrap": 0}
    return chunk_job(f"studies.{wildcards.study}", wildcards, study=study)


def replicate_job(wildcards):
    study = CONFIG.settings(wildcards.study)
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
    modules = [method_of(wildcards).module(part) for part in ("spec", "fit")]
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
    title = CONFIG.headings()[name]["title"]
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
        "results/studies/{study}/tables.xlsx",
        exhibits("table", "csv"),
        exhibits("figure", "png"),
        directory("results/studies/{study}/captions"),
    ]


# `configfile:` would merge a user's config into the default one, so the file is read here.
FILES, OVERRIDES = runner.start(workflow)
CONFIG = or_stop(
    load_config,
    FILES or [ROOT / "config" / "config.yaml"],
    ROOT / "workflow" / "schemas",
    OVERRIDES,
)
STUDIES = {name: study_of(section) for name, section in CONFIG.studies.items()}
CHECKS = or_stop(plan.checks, CONFIG)
LEFT_OVER = outcome.left_over(CONFIG)
if LEFT_OVER and workflow.is_main_process:
    atexit.register(print, outcome.left_over_note(LEFT_OVER), file=sys.stderr)
atexit.register(show_findings)
if is_dry_run():  # which skips `onstart`
    or_stop(check_columns, CONFIG)


wildcard_constraints:
    dataset=one_of(CONFIG.datasets),
    study=one_of(CONFIG.studies),
    design=one_of(DESIGNS),
    check=one_of(CHECKS),
    chunk=r"\d+-\d+",
