import re

import pytest

from hearthstat.config.schema import study_schema
from hearthstat.config.yaml_file import parse_yaml, read_yaml
from hearthstat.data.design import IMPLICATES
from hearthstat.errors import HearthstatError
from hearthstat.methods.registry import METHODS, find_method
from hearthstat.runner.loading import check_columns, load_config
from tests.workflow.running import ROOT

SCHEMAS = ROOT / "workflow/schemas"
EXAMPLE = (ROOT / "config/examples/own-survey.yaml").read_text()


@pytest.fixture
def load(tmp_path):
    (tmp_path / "waves").mkdir()
    (tmp_path / "waves/1.csv").write_text("year,age,hhinc,spending,cpi,weight\n1,2,3,4,5,6\n")

    def load(text):
        (tmp_path / "my.yaml").write_text(text)
        config = load_config([tmp_path / "my.yaml"], SCHEMAS)
        check_columns(config)
        return config

    return load


def test_paths_are_relative_to_the_config(load, tmp_path):
    assert load(EXAMPLE).files("households") == [str(tmp_path / "waves/1.csv")]


def test_yaml_has_no_surprises():
    parsed = parse_yaml("{a: 1e-8, no: no, c: 007, 1990: 1990-01-02, e: 1:30, f: true, g: -3}")
    assert parsed == {
        "a": 1e-8,
        "no": "no",
        "c": "007",
        "1990": "1990-01-02",
        "e": "1:30",
        "f": True,
        "g": -3,
    }


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("studies:", "study:", "unknown key 'study'. Did you mean 'studies'?"),
        ("source:", "sorce:", "datasets.households: unknown key 'sorce'. Did you mean 'source'?"),
        ("min_cell_size", "min_cell", "studies.shocks.cohorts: unknown key 'min_cell'"),
        ("method: ma_system", "method: ma", "studies.shocks.method: there is no method 'ma'"),
        ("    method: ma_system\n", "", "studies.shocks: the key 'method' is missing"),
        ("data: households", "data: household", "no data set 'household'. Did you mean"),
        (
            "orders: [0, 1]",
            "orders: 1",
            "studies.shocks.orders: must be a list, as in [a, b], not 1",
        ),
        ("orders: [0, 1]", "orders: [1.0]", "orders.0: must be a whole number, not 1.0"),
        ("orders: [0, 1]", "orders: [-1]", "orders.0: must be at least 0"),
        ("invertible: true", "invertible: yes", 'must be true or false, not "yes"'),
        ("invertible: true", "sampling_error: corected", "Did you mean 'corrected'?"),
        ("invertible: true", "interest_rate: r", "'interest_rate' needs the key 'consumption'"),
        ("invertible: true", "consumption: log_income", "no choice variable 'log_income'"),
        ("invertible: true", "difference: []", "'log_spending' is not in `difference`"),
        ("invertible: true", "lags: {log_income: {log_spending: 0}}", "a shock that enters"),
        ("invertible: true", "orders: [2]", "the key 'orders' is given twice"),
        ("  shocks:", "  ../shocks:", "A name becomes a folder"),
        ("waves/*.csv", "wave/*.csv", "source: no file matches 'wave/*.csv'"),
        ("waves/*.csv", "synthetic:fes-car", "Did you mean 'fes-cars'?"),
        ("    time: year", "", "the data set 'households' has no `time`"),
        ("[1950, 1959]", "[1949, 1959]", "cohorts: `bands` [1940, 1949] and [1949, 1959] overlap"),
        ("incomes: [log_income]", "incomes: [log_spending]", "is listed twice"),
        ("log(income)", "log(income", "derive.log_income: cannot read the formula"),
        ("weight: weight", "weight: wt", "weight: there is no column 'wt'"),
        ("birth_year: born", "birth_year: birn", "no column in waves/*.csv called 'birn'"),
        ("horizon: 10", "factors: 4", "4 factors need at least 5 series"),
    ],
)
def test_a_fault_names_the_file_the_key_and_the_remedy(load, old, new, message):
    assert old in EXAMPLE
    with pytest.raises(HearthstatError, match=rf"my\.yaml: .*{re.escape(message)}"):
        load(EXAMPLE.replace(old, new, 1))


@pytest.mark.parametrize(
    "text",
    [
        "a: " + "[" * 40 + "]" * 40,
        "a: &a [*a]",
        "a0: &a0 [1]\n" + "".join(f"a{n + 1}: &a{n + 1} [{f'*a{n}, ' * 9}]\n" for n in range(12)),
        "# " + "x" * 10**6,
    ],
    ids=["deep", "endless", "aliases", "large"],
)
def test_a_config_past_the_limits_is_refused(load, text):
    with pytest.raises(HearthstatError, match=r"my\.yaml: it (has|is) over"):
        load(text)


def test_only_the_columns_in_use_are_read(load):
    plan = load(EXAMPLE.replace("    weight: weight", "")).reading_plan("households")
    assert set(plan["columns"]) - set(IMPLICATES) == {
        "year",
        "age",
        "hhinc",
        "income",
        "spending",
        "cpi",
    }


def keys_of(schema):
    if isinstance(schema, dict):
        yield from schema.get("properties", {})
        for part in schema.values():
            yield from keys_of(part)


def test_the_manual_names_every_key():
    manual = "".join(path.read_text() for path in (ROOT / "docs").glob("*.md"))
    root = read_yaml(SCHEMAS / "config.schema.yaml")
    methods = {name: study_schema(find_method(name).study, root) for name in METHODS}
    keys = {*keys_of(root), *keys_of(methods)}
    assert len(keys) > 40
    assert {key for key in keys if not re.search(rf"[`.]{re.escape(key)}`", manual)} == set()
