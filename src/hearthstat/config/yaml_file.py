"""YAML as an economist expects it: 1e-8 is a number, `no` and 007 are text, keys are unique."""

import re
from pathlib import Path
from typing import Any

import yaml

from hearthstat.errors import HearthstatError

SCALARS = {
    "null": r"~|null|",
    "bool": r"true|True|TRUE|false|False|FALSE",
    "int": r"[-+]?(0|[1-9]\d*)",
    "float": r"[-+]?((\d+\.\d*|\.\d+)([eE][-+]?\d+)?|\d+[eE][-+]?\d+)",
    "merge": r"<<",
}
LARGEST, DEEPEST, MOST_VALUES = 10**6, 30, 100_000


class _Loader(yaml.SafeLoader):
    yaml_implicit_resolvers = {  # noqa: RUF012
        None: [(f"tag:yaml.org,2002:{tag}", re.compile(f"({p})$")) for tag, p in SCALARS.items()]
    }

    def construct_mapping(self, node: Any, deep: bool = False) -> dict[Any, Any]:
        seen = set()
        for key, _ in node.value:
            if isinstance(key, yaml.ScalarNode):
                if key.value in seen:
                    raise yaml.MarkedYAMLError(
                        problem=f"the key '{key.value}' is given twice", problem_mark=key.start_mark
                    )
                seen.add(key.value)
        return {str(key): value for key, value in super().construct_mapping(node, deep).items()}


def _check_extent(text: str) -> None:
    """Aliases can make a short file stand for billions of values, so count before building any."""
    sizes: dict[str | None, int] = {}
    opened: list[tuple[str | None, int]] = []
    values = 0
    for event in yaml.parse(text, _Loader):
        if isinstance(event, yaml.CollectionEndEvent):
            anchor, before = opened.pop()
            sizes[anchor] = values - before
        elif isinstance(event, yaml.CollectionStartEvent):
            opened.append((event.anchor, values))
        endless = isinstance(event, yaml.AliasEvent) and event.anchor in dict(opened)
        values += sizes.get(event.anchor, 1) if isinstance(event, yaml.AliasEvent) else 1
        if endless or len(opened) > DEEPEST or values > MOST_VALUES:
            raise HearthstatError(
                f"it has over {DEEPEST} levels of nesting or {MOST_VALUES:,} values, counting "
                "what aliases repeat. Simplify it."
            )


def parse_yaml(text: str) -> Any:
    try:
        _check_extent(text)
        return yaml.load(text, _Loader)
    except yaml.MarkedYAMLError as error:
        line = error.problem_mark.line + 1 if error.problem_mark else 1
        raise HearthstatError(f"line {line}: {error.problem}. Fix the YAML there.") from None
    except (yaml.YAMLError, RecursionError):
        raise HearthstatError("it is not YAML that can be read. Check its syntax.") from None


def read_yaml(path: Path) -> Any:
    try:
        if path.stat().st_size > LARGEST:
            raise HearthstatError(
                "it is over 1 MB, which no config is. Check that it is the right file."
            )
        return parse_yaml(path.read_text(encoding="utf-8-sig"))
    except (OSError, UnicodeError):
        raise HearthstatError("cannot read it. Check the path, and save it as UTF-8.") from None
