import subprocess
import sys
from pathlib import Path

import pytest

import hearthstat as hs
from hearthstat.runner.dependencies import PACKAGE, imports

LAYERS = [
    ["errors"],
    ["data", "inference"],
    ["models"],
    ["reporting", "synthetic"],
    ["cli", "config", "methods", "runner", "validation"],
]
LEVEL = {package: level for level, packages in enumerate(LAYERS) for package in packages}


def imports_by_package():
    for path in PACKAGE.rglob("*.py"):
        package = path.relative_to(PACKAGE).parts[0].removesuffix(".py")
        if package != "__init__":
            yield from ((path, package, name.split(".")) for name in imports(path))


def test_imports_point_down():
    upward = [
        (path.name, name)
        for path, package, name in imports_by_package()
        if name[0] == "hearthstat" and LEVEL[name[1]] > LEVEL[package]
    ]
    assert not upward


def test_models_neither_plot_nor_know_the_workflow():
    used = {name[0] for _, package, name in imports_by_package() if LEVEL[package] == 2}
    assert "jax" in used
    assert not used & {"matplotlib", "snakemake", "pyarrow", "jinja2"}


def test_simulators_share_no_model_code():
    shared = [
        (path.name, name)
        for path, package, name in imports_by_package()
        if package == "synthetic" and name[0] == "hearthstat" and LEVEL[name[1]] == 2
    ]
    assert not shared


@pytest.mark.parametrize(
    "code",
    [
        "import hearthstat as hs; hs.cohorts, hs.read_table, hs.Fit",
        "import hearthstat.config.loading, hearthstat.methods.ma_system.spec, "
        "hearthstat.methods.dynamic_index.spec, hearthstat.methods.ma_system.exhibits",
    ],
)
def test_jax_loads_only_for_a_model(code):
    check = f"{code}; import sys; sys.exit('jax' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", check]).returncode == 0


def test_checking_the_default_config_loads_neither_scipy_nor_jax():
    code = (
        "import sys, pathlib; from hearthstat.config.loading import load_config; "
        "load_config(['config/config.yaml'], pathlib.Path('workflow/schemas')); "
        "sys.exit(' '.join({'scipy', 'jax'} & set(sys.modules)) or 0)"
    )
    subprocess.run([sys.executable, "-c", code], cwd=Path(__file__).parents[1], check=True)


def test_every_public_name_resolves():
    assert all(callable(getattr(hs, name)) for name in hs.__all__)
    assert set(hs._HOMES) == set(hs.__all__)
