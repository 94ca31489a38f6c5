"""What the command prints, and the starters that it offers."""

import io
import json
import re
from pathlib import Path

import pytest
from jsonschema import Draft202012Validator

import hearthstat as hs
from hearthstat.cli import SCHEMAS, main
from hearthstat.config.project import Config
from hearthstat.config.yaml_file import read_yaml
from hearthstat.data.storage import write_record
from hearthstat.methods.registry import METHODS
from hearthstat.notices import do_not_use, note
from hearthstat.runner.loading import check_columns, load_config
from hearthstat.runner.outcome import summary
from hearthstat.runner.progress import Progress
from hearthstat.runner.starters import SCHEMA, editor_schema
from tests.workflow.running import ROOT

PRESETS = sorted(path.stem for path in (ROOT / "config/examples").glob("*.yaml"))


@pytest.fixture(scope="module")
def editor():
    Draft202012Validator.check_schema(schema := json.loads(editor_schema()))
    return Draft202012Validator(schema)


def test_the_version(capsys):
    with pytest.raises(SystemExit):
        main(["--version"])
    assert capsys.readouterr().out == f"hearthstat {hs.__version__}\n"


def test_there_is_a_starter_for_each_method_and_survey(capsys):
    main(["init", "--list"])
    assert re.findall(r"(?m)^  (\S+) +[A-Z]", capsys.readouterr().out) == METHODS + PRESETS


@pytest.mark.parametrize("starter", METHODS + PRESETS)
def test_a_starter_is_valid_once_the_files_that_it_asks_for_are_there(
    starter, tmp_path, capsys, editor
):
    main(["init", str(tmp_path), "--starter", starter])
    config, asked = tmp_path / "config.yaml", capsys.readouterr().out.split("\n  ")[1:]
    assert config.read_text().startswith(f"# yaml-language-server: $schema=./{SCHEMA}\n")
    assert (tmp_path / SCHEMA).is_file() and "${" not in config.read_text()
    editor.validate(read_yaml(config))
    for path in (Path(re.sub(r"[*?]", "1", name.splitlines()[0])) for name in asked):
        path.parent.mkdir(exist_ok=True)
        path.touch()
    loaded = load_config([config], SCHEMAS)
    if starter in METHODS:
        assert not asked and loaded.studies_of(starter)
        check_columns(loaded)


def test_an_unknown_starter_gets_a_suggestion_and_writes_nothing(tmp_path):
    with pytest.raises(SystemExit, match="Did you mean 'quaids'"):
        main(["init", str(tmp_path), "--starter", "quaid"])
    assert not list(tmp_path.iterdir())


def test_the_editor_knows_each_methods_own_keys(editor):
    editor.validate(read_yaml(ROOT / "config/config.yaml"))
    config = read_yaml(ROOT / "config/starters/quaids.yaml")
    study = next(iter(config["studies"].values()))
    for wrong in ({"factor_order": 1}, {"method": "quaid"}, {"title": 1}):
        assert not editor.is_valid(config | {"studies": {"s": study | wrong}})


def test_one_study_takes_at_most_forty_lines_whatever_it_says(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    long = "\x1b[2J\x9b and more\n" * 900
    notices = [do_not_use("a", long)] * 9 + [note("b", "Worth knowing.")]
    section = {"finding": long, "notices": notices, "grade": "do not use", "data_kind": "synthetic"}
    write_record(path := Path("results/studies/s/section.json"), section)
    progress = Progress(997)
    for job in range(997):
        progress.started(job, "bootstrap_chunk s", None)
        progress.ended(job)
    shown = capsys.readouterr().err.splitlines()
    config = Config(tmp_path, "", {}, {"s": {"title": long}, "unfinished": {}})
    lines = summary(config, [str(path), "results/index.html"])
    assert shown[-1].startswith("[997/997]") and len(shown + lines) < 40
    assert all(line.isprintable() for line in lines) and lines[0].startswith("s [synthetic data]")
    assert "  Grade: do not use (warnings: 9 do not use, 1 note)" in lines
    assert lines[-1] == f"Results: {tmp_path}/results/index.html"


def test_a_section_of_release_0_1_is_summarised(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    section = {"finding": "It is 2.", "warnings": ["Few rows."], "data_kind": "real"}
    write_record(path := Path("results/studies/s/section.json"), section)
    lines = summary(Config(tmp_path, "", {}, {"s": {}}), [str(path)])
    assert lines[:3] == ["s", "  It is 2.", "  Grade: caution (warnings: 1 caution)"]


def test_a_terminal_gets_one_line_that_is_redrawn(monkeypatch):
    terminal = type("Terminal", (io.StringIO,), {"isatty": lambda _: True})()
    monkeypatch.setattr("sys.stderr", terminal)
    progress = Progress(3)
    progress.started(1, "fit s", None)
    progress.ended(1)
    progress.close()
    assert "0/3" in terminal.getvalue() and "\n" not in terminal.getvalue()
