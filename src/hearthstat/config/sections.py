"""A section of the config, as the jobs see it."""

from collections.abc import Collection, Iterable, Mapping
from typing import Any

Section = dict[str, Any]


def pick(section: Mapping[str, Any], keys: Collection[str]) -> Section:
    return {key: value for key, value in section.items() if key in keys}


def named_columns(by_key: Mapping[str, Iterable[str]]) -> list[str]:
    """The names in a method's `columns(study)`, whichever key gives them."""
    return [name for names in by_key.values() for name in names]
