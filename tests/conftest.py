import os
from pathlib import Path

# Tests run side by side on small matrices, where more threads only get in each other's way.
for variable in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "PJRT_NPROC"):
    os.environ.setdefault(variable, "1")
# Hundreds of jobs import the library, and would each compile it anew.
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)

import pytest  # noqa: E402
from hypothesis import settings  # noqa: E402

settings.register_profile("quick", derandomize=True, deadline=None, max_examples=10, database=None)
settings.load_profile("quick")


def _folder(variable):
    if not os.environ.get(variable):
        pytest.skip(f"set {variable} to the folder that holds these files")
    return Path(os.environ[variable]).resolve()


@pytest.fixture(scope="session")
def surveys():
    """Real survey files, which the project does not ship."""
    return _folder("HEARTHSTAT_SURVEYS")


@pytest.fixture(scope="session")
def reference():
    """Data of the reference cases that no package ships."""
    return _folder("HEARTHSTAT_REFERENCE")


def pytest_addoption(parser):
    parser.addoption("--slow", action="store_true", help="also run the longest workflow tests")


def pytest_collection_modifyitems(config, items):
    """Start the workflow runs and Monte Carlo designs first: they would otherwise end alone."""
    for item in items:
        if item.get_closest_marker("slow") and not config.getoption("--slow"):
            item.add_marker(pytest.mark.skip(reason="runs only with --slow"))
    first = {"workflow": 0, "validation": 1}
    items.sort(key=lambda item: first.get(item.path.parent.name, 2))
