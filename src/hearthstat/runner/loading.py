"""Loading a config, and checking all of it against the methods and the data."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from hearthstat.config.paths import nearby
from hearthstat.config.project import Config
from hearthstat.config.schema import study_schema, validate
from hearthstat.config.yaml_file import parse_yaml, read_yaml
from hearthstat.data import cleaning, joining
from hearthstat.data.formats.sources import described
from hearthstat.data.joining import raw_columns
from hearthstat.data.packaged import packaged_yaml
from hearthstat.data.regressors import Terms, source_column
from hearthstat.errors import HearthstatError, located, require_known
from hearthstat.methods.registry import find_method, study_of
from hearthstat.methods.study import SurveyStudy
from hearthstat.runner.launch import located_config
from hearthstat.synthetic.catalogue import SIMULATORS
from hearthstat.synthetic.columns import COLUMNS


def _overridden(value: Any, override: Any) -> Any:
    """Snakemake hands nested `--config` values over as text, so they are parsed here."""
    if isinstance(override, Mapping):
        base = value if isinstance(value, dict) else {}
        return base | {str(k): _overridden(base.get(str(k)), v) for k, v in override.items()}
    if isinstance(override, list):
        return [_overridden(None, item) for item in override]
    if isinstance(override, str) and override.replace(".", "").replace("-", "").isalnum():
        return parse_yaml(override)
    return override


def _check_dataset(config: Config, name: str) -> None:
    dataset, kind = config.datasets[name], config.source_kind(name)
    with located("source"):
        if kind == "synthetic":
            require_known([config.source_name(name)], SIMULATORS, "synthetic survey")
    for key, only in [("seed", "synthetic"), ("read", "files")]:
        if key in dataset and kind != only:
            raise HearthstatError(f"`{key}` does not apply to this source. Remove it.")
    if "join" in dataset and kind == "synthetic":
        raise HearthstatError("`join` does not apply to a synthetic survey. Remove it.")
    for join in dataset.get("join", []):
        with located(f"join ({described(join['source'])})"):
            joining.columns_read(join)
    if "quarter" in dataset and "month" in dataset:
        raise HearthstatError("give `quarter` or `month`, not both.")
    cleaning.design_of(dataset)
    cleaning.derivations(dataset)
    cleaning.conditions(dataset)


def load_config(
    paths: Sequence[Path], schemas: Path, overrides: Mapping[str, Any] | None = None
) -> Config:
    """Read one config file and check everything that can be checked without the data."""
    if len(paths) != 1:
        raise HearthstatError("give one config file: configs are not merged.")
    path = located_config(Path(paths[0]))
    root = packaged_yaml(schemas / "config.schema.yaml")
    with located(nearby(path)):
        raw = read_yaml(path)
        raw = _overridden(raw, overrides) if overrides else raw
        validate(raw, root)
        config = Config(
            path,
            raw.get("title", "Results"),
            raw.get("datasets", {}),
            raw.get("studies", {}),
            raw.get("validation"),
        )
        if not (config.datasets or config.studies or config.validation):
            raise HearthstatError("it has no `datasets` and no `studies`. Add one.")
        for name, section in config.studies.items():
            with located(f"studies.{name}.method"):
                method = find_method(section["method"])
            validate(section, study_schema(method.study, root), ("studies", name))
        for name in config.datasets:
            with located(f"datasets.{name}"):
                _check_dataset(config, name)
        studies = {}
        for name, section in config.studies.items():
            with located(f"studies.{name}"):
                studies[name] = study = study_of(section)
                if isinstance(study, SurveyStudy):
                    require_known([study.data, *study.further_data()], config.datasets, "data set")
                    study.check_design(config)
                    config.used.setdefault(study.data, []).extend(study.loaded())
                    for other, columns in study.further_data().items():
                        config.used.setdefault(other, []).extend(columns)
        for name, study in studies.items():
            with located(f"studies.{name}"):
                study.check(config)
        for name in config.datasets:
            with located(f"datasets.{name}: source"):
                config.files(name)
    return config


def _raw_columns(config: Config, name: str) -> list[str]:
    if config.source_kind(name) == "synthetic":
        return COLUMNS[config.source_name(name)].split()
    return raw_columns(config.reading_plan(name))


def check_columns(config: Config) -> None:
    """Hold every column that the config names against the data's real columns."""
    available = {}
    with located(nearby(config.path)):
        for name, dataset in config.datasets.items():
            with located(f"datasets.{name} ({described(dataset['source'])})"):
                available[name] = cleaning.cleaned_columns(_raw_columns(config, name), dataset)
                if isinstance(extra := dataset.get("columns"), list):
                    require_known(extra, available[name], "column")
        for name, section in config.studies.items():
            if not isinstance(study := study_of(section), SurveyStudy):
                continue
            wanted = [(study.data, *own, False) for own in study.columns().items()]
            wanted += [(study.data, *own, True) for own in study.terms().items()]
            wanted += [(data, "", own, True) for data, own in study.further_terms().items()]
            for data, key, names, are_terms in wanted:
                known, source = available[data], described(config.datasets[data]["source"])
                with located(f"studies.{name}.{key}".rstrip(".")):
                    if are_terms:
                        read = Terms.listed(names, known).columns
                        names = [own if own in known else source_column(own) for own in read]
                    require_known(names, known, f"column in {source} called")
