"""A section of the config, as the jobs see it."""

from collections.abc import Collection, Mapping
from typing import Any

Section = dict[str, Any]


def pick(section: Mapping[str, Any], keys: Collection[str]) -> Section:
    return {key: value for key, value in section.items() if key in keys}
