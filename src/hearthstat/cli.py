"""The `hearthstat` command: start a project, check a config, run it."""

import argparse
import sys
from collections.abc import Sequence
from pathlib import Path

from hearthstat.errors import HearthstatError
from hearthstat.runner.launch import WORKFLOW, launch

SCHEMAS, PROFILES = (WORKFLOW / "workflow" / name for name in ("schemas", "profiles"))
TARGETS = ("all", "validation")


def init(folder: Path) -> None:
    from hearthstat.data.storage import write_text

    if (config := folder / "config.yaml").exists():
        raise HearthstatError(f"{config} exists already. Edit it, or choose another folder.")
    write_text(config, (WORKFLOW / "config/examples/own-survey.yaml").read_text("utf-8"))
    (folder / "waves").mkdir(exist_ok=True)
    print(f"Wrote {config}. Put your files in {folder / 'waves'}, edit the config, and check it.")


def check(path: Path) -> None:
    from hearthstat.runner.loading import load_config
    from hearthstat.runner.preview import preview
    from hearthstat.validation.plan import checks

    config = load_config([path], SCHEMAS)
    checks(config)
    for line in preview(config):
        print(line, flush=True)


def run(arguments: list[str]) -> None:
    command = []
    if arguments and not (arguments[0].startswith(("-", "results/")) or arguments[0] in TARGETS):
        config = Path(arguments.pop(0)).absolute()
        command += ["--configfile", str(config), "--directory", str(config.parent)]
    if "--slurm" in arguments:
        if " " in sys.executable:
            raise HearthstatError(
                "cluster jobs cannot start a Python whose path has a space. Move its env."
            )
        arguments.remove("--slurm")
        command += ["--profile", str(PROFILES / "slurm")]
    launch([*command, "--workflow-profile", str(PROFILES / "default"), *arguments])


def main(argv: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser("hearthstat", description="Household-survey econometrics.")
    commands = parser.add_subparsers(dest="command", required=True)
    commands.add_parser("init", help="write a starter config").add_argument("folder", type=Path)
    about = "check a config against its files, and show what they hold"
    commands.add_parser("check", help=about).add_argument("config", type=Path)
    commands.add_parser(
        "run",
        help="run a config, or the default studies",
        usage="hearthstat run [CONFIG] [validation] [--slurm] [snakemake options]",
        description="Results go beside CONFIG. With none, the default studies run in this folder.",
    )
    given, rest = parser.parse_known_args(argv)
    if rest and given.command != "run":
        parser.error(f"unrecognized arguments: {' '.join(rest)}")
    try:
        if given.command == "run":
            run(rest)
        elif given.command == "init":
            init(given.folder)
        else:
            check(given.config)
    except (HearthstatError, OSError) as error:
        sys.exit(f"error: {error}")
