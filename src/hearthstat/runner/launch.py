"""Starting Snakemake so that it never reads a user's config, which it would run as a template."""

import argparse
import json
import os
import sys
import zlib
from collections.abc import Sequence
from pathlib import Path
from typing import NoReturn

from hearthstat.errors import HearthstatError
from hearthstat.runner.dependencies import PACKAGE
from hearthstat.runner.snakemake import POINTER
from hearthstat.runner.snakemake_terminal import become_snakemake

# A wheel carries the workflow inside the package; an editable install uses the checkout's.
WORKFLOW = PACKAGE / "_workflow" if (PACKAGE / "_workflow").is_dir() else PACKAGE.parents[1]
SCHEMAS, PROFILES = (WORKFLOW / "workflow" / name for name in ("schemas", "profiles"))


def pointer_to(config: Path, folder: Path) -> Path:
    """A config of Snakemake's own, in the working `folder`, that only says where ours is."""
    text = json.dumps({POINTER: os.path.relpath(config, folder.resolve())})
    path = folder / ".snakemake/hearthstat" / f"config-{zlib.crc32(text.encode()):08x}.json"
    if not path.is_file() or path.read_text() != text:
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text)
    return path


def located_config(path: Path) -> Path:
    """Its folder has one name however it is reached. The file itself may be a link."""
    return path.absolute().parent.resolve() / path.name


def launch(arguments: Sequence[str], snakefile: Path = WORKFLOW / "Snakefile") -> NoReturn:
    """Become Snakemake, with a pointer in place of any `--configfile`."""
    parser = argparse.ArgumentParser(add_help=False, allow_abbrev=False)
    spellings = ["--configfiles"[:length] for length in range(9, 14)]
    parser.add_argument(*spellings, dest="configs", type=Path, nargs="+", default=[])
    parser.add_argument("--full-output", action="store_true")
    given, rest = parser.parse_known_args(arguments)
    parser.add_argument("--directory", "-d", type=Path, default=Path())
    folder = parser.parse_known_args(rest)[0].directory
    if len(given.configs) > 1:
        raise HearthstatError("give one config file: configs are not merged.")
    command = []
    for config in given.configs:
        if not config.is_file():
            raise HearthstatError(f"{config}: cannot read it. Check the path.")
        command += ["--configfile", str(pointer_to(located_config(config), folder).absolute())]
    become_snakemake([*command, "--snakefile", str(snakefile), *rest], given.full_output)


if __name__ == "__main__":
    try:
        launch(sys.argv[2:], Path(sys.argv[1]))
    except (HearthstatError, OSError) as error:
        sys.exit(f"error: {error}")
