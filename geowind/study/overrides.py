"""Changing a study's keys from outside its file."""

import copy
import tomllib
from collections.abc import Iterable, Mapping
from typing import Any

from geowind.errors import InputError

Overrides = Mapping[str, Any] | Iterable[str]
"""Values by dotted key, or texts of the form `key=value` as `--set` takes them."""


def parse(overrides: Overrides) -> list[tuple[str, Any]]:
    if isinstance(overrides, Mapping):
        return list(overrides.items())
    return [_parse_one(text) for text in ([overrides] if isinstance(overrides, str) else overrides)]


def _parse_one(text: str) -> tuple[str, Any]:
    key, equals, value = (part.strip() for part in text.partition("="))
    if not (equals and value and all(key.split("."))):
        raise InputError(f"--set {text}: write a key and a value, such as --set finance.discount_rate=0.07")
    try:
        return key, tomllib.loads(f"value = {value}")["value"]
    except tomllib.TOMLDecodeError as error:
        if value[0] in "[{\"'":
            raise InputError(
                f"--set {text}: the value is not TOML. Put text in double quotes, and the whole setting in "
                "single ones: --set 'region.screen=[\"offshore\"]'"
            ) from error
        # A shell strips the quotes from a word or a path.
        return key, value


def apply(data: Mapping[str, Any], overrides: Iterable[tuple[str, Any]]) -> dict[str, Any]:
    """A copy of a study's tables with the keys changed. A value of None removes its key."""
    changed = copy.deepcopy(dict(data))
    for key, value in overrides:
        *parents, last = key.split(".")
        table: Any = changed
        for depth, name in enumerate(parents):
            if isinstance(table, list) and name.isdigit() and int(name) < len(table):
                table = table[int(name)]
            elif isinstance(table, dict):
                if isinstance(table.get(name), str) and depth:
                    table[name] = {"model" if name == "costs" else "path": table[name]}
                if table.get(name) is None:
                    table[name] = {}
                table = table[name]
            else:
                break
        if not isinstance(table, dict):
            raise InputError(f"--set {key}: {'.'.join(parents)} is not a table. Set it as a whole instead.")
        table[last] = value
    return changed
