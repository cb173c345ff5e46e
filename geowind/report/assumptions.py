"""Every setting of a study, with where its value comes from."""

import re
from collections.abc import Iterator, Mapping, Sequence
from pathlib import PureWindowsPath
from typing import Any

TITLES = {
    "finance": "Finance",
    "wind": "Wind",
    "onshore": "On land",
    "offshore": "At sea",
    "region": "Region",
    "layers": "Layers",
    "exclusions": "Exclusions",
    "sites": "Sites",
    "uncertainty": "Uncertainty",
}


_ONLY_FOR_MAPS = re.compile(
    r"(weibull_.|mean_speed|reanalysis|resource_grid|height_m|usable_share|routing|min_.*|max_(shore_km|slope_deg))\b"
)


def place_assumptions(
    run: Mapping[str, Any], names: Sequence[str] = ("finance", "wind", "onshore", "offshore", "uncertainty")
) -> list[dict[str, Any]]:
    """The settings that bear on a single place."""
    tables = assumption_tables(run, names)
    return [
        table | {"rows": [row for row in table["rows"] if not _ONLY_FOR_MAPS.match(row[0])]}
        for table in tables
    ]


def input_names(run: Mapping[str, Any]) -> list[dict[str, Any]]:
    """By their names alone: the folders of the analyst's machine are nobody else's business."""
    return [dict(entry) | {"name": PureWindowsPath(entry["path"]).name} for entry in run["inputs"]]


def assumption_tables(run: Mapping[str, Any], names: Sequence[str] = tuple(TITLES)) -> list[dict[str, Any]]:
    """For each table of the study: rows of a key, its value and its source."""
    study, given, tables = run["study"], set(map(_unnumbered, run["given"])), []

    def source(key: str) -> str:
        # One layer or turbine may be written without the list that it ends up in.
        if _unnumbered(key) in given:
            return "study"
        return "cost model" if ".costs." in key and not key.endswith((".model", "_scale")) else "default"

    for name in names:
        if name in ("onshore", "offshore") and name not in run["assumptions"]:
            continue
        rows = [(key.partition(".")[2], value, source(key)) for key, value in _flat(study[name], name)]
        if name == "exclusions":
            rows = [
                (_named(key, study[name]), value, origin)
                for key, value, origin in rows
                if not key.endswith(".name")
            ]
        notes = run["assumptions"].get(name)
        # The notes list the default losses by technology, where any apply.
        if notes and notes["other_losses"] != (own := study[name]["other_losses"]):
            rows += [
                (key, value, "losses")
                for key, value in _flat(notes["other_losses"], "other_losses")
                if isinstance(own, str) or key.rpartition(".")[2] not in own
            ]
        tables += [{"title": TITLES.get(name, name.capitalize()), "rows": rows, "notes": notes}] * bool(rows)
    return tables


def _named(key: str, exclusions: Sequence[Mapping[str, Any]]) -> str:
    number, _, rest = key.partition(".")
    exclusion = exclusions[int(number)]
    return f"{exclusion['name'] or PureWindowsPath(exclusion['path']).stem}: {rest or 'path'}"


def _unnumbered(key: str) -> str:
    return key if key.startswith("exclusions.") else re.sub(r"\.\d+\b", "", key)


def _flat(value: Any, key: str) -> Iterator[tuple[str, str]]:
    if isinstance(value, dict):
        for name, own in value.items():
            own = PureWindowsPath(own).name if name in ("path", "curve") and isinstance(own, str) else own
            yield from _flat(own, key if name == "path" else f"{key}.{name}")
    elif isinstance(value, list) and any(isinstance(own, dict) for own in value):
        for number, own in enumerate(value):
            yield from _flat(own, f"{key}.{number}")
    elif value not in (None, []):
        yield key, _text(value)


def _text(value: Any) -> str:
    if isinstance(value, list):
        return ", ".join(map(_text, value))
    if isinstance(value, str) and PureWindowsPath(value).root:
        return PureWindowsPath(value).name
    return f"{value:.10g}" if isinstance(value, float) else str(value)
