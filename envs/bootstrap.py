"""Create .venv from the pinned lock, unless it is already current. Standard library only."""

import fcntl
import hashlib
import re
import subprocess
import sys
import tempfile
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
LOCK = ROOT / "envs" / "requirements.lock"
VENV = ROOT / ".venv"
PYTHON = str(VENV / "bin" / "python")
STAMP = VENV / "hearthstat.stamp"


def fingerprint() -> str:
    """What the environment was built from. A moved checkout needs a new editable install."""
    parts = [LOCK.read_bytes(), (ROOT / "pyproject.toml").read_bytes(), bytes(ROOT)]
    return hashlib.sha256(b"\0".join(parts)).hexdigest()


def succeeds(*command: str) -> bool:
    return subprocess.run(command, stdout=sys.stderr, check=False).returncode == 0


def install_with(*installer: str) -> bool:
    locked = ("--require-hashes", "--no-deps", "-r", str(LOCK))
    project = ("--no-deps", "--no-build-isolation", "-e", str(ROOT))
    return succeeds(*installer, *locked) and succeeds(*installer, *project)


def install() -> bool:
    """uv is many times faster than pip, but only pip reads a site's pip.conf: try both."""
    pip = (PYTHON, "-m", "pip", "install", "--quiet", "--disable-pip-version-check")
    uv = (PYTHON, "-m", "uv", "pip", "install", "--quiet", "--compile-bytecode", "-p", PYTHON)
    with tempfile.NamedTemporaryFile("w", suffix=".txt") as pin:
        pin.write(re.findall(r"^uv==.*\n(?: +--hash.*\n)+", LOCK.read_text(), re.MULTILINE)[0])
        pin.flush()
        has_uv = succeeds(*pip, "--require-hashes", "-r", pin.name)
    return (has_uv and install_with(*uv)) or install_with(*pip)


def main() -> None:
    with LOCK.open() as guard:
        fcntl.flock(guard, fcntl.LOCK_EX)
        if Path(PYTHON).exists() and STAMP.exists() and STAMP.read_text() == fingerprint():
            return
        print("hearthstat: installing the pinned packages into .venv", file=sys.stderr)
        if not succeeds(sys.executable, "-m", "venv", str(VENV)):
            sys.exit("error: Python could not create .venv. On Debian, install python3-venv.")
        if not install():
            sys.exit("error: the packages did not install. Check the network and run this again.")
        STAMP.write_text(fingerprint())


if __name__ == "__main__":
    main()
