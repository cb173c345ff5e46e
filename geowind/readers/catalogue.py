"""The turbines of NREL's `turbine-models` and of the Open Energy Database in `windpowerlib`.

Their data files are read where those packages install them. Entries with no rotor, or with power as a
share of rated, are left out.
"""

import importlib.util
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path

import pandas as pd
import yaml

from geowind.errors import InputError, suggestion
from geowind.readers.curves import datasheet_from_points, read_datasheet
from geowind.turbines.turbine import Datasheet, complete


@dataclass(frozen=True)
class Entry:
    sheet: Datasheet
    source: str
    maker: str = ""


@cache
def catalogue() -> Mapping[str, Entry]:
    """Every entry that is physically possible, by name."""
    return {entry.sheet.name: entry for entry in _entries() if _is_possible(entry.sheet)}


@cache
def _entries() -> tuple[Entry, ...]:
    return (*_nrel(), *_oedb())


def look_up(name: str) -> Datasheet:
    by_lower = {entry.sheet.name.lower(): entry for entry in _entries()}
    if name.lower() not in by_lower:
        hint = suggestion(name, catalogue(), otherwise="Check its spelling.")
        raise InputError(
            f'"{name}" is neither a file nor a turbine in the catalogue. {hint} '
            'The command "geowind turbines" lists the catalogue.'
        )
    sheet = by_lower[name.lower()].sheet
    if sheet.name not in catalogue():
        raise InputError(
            f"the published curve of {sheet.name} takes more power from the wind than any rotor can, "
            "so it is "
            "left out of the catalogue. Choose another turbine, or give the maker's curve as a file."
        )
    return replace(sheet, source=f"the {by_lower[name.lower()].source} package")


def _is_possible(sheet: Datasheet) -> bool:
    try:
        complete(sheet, lambda _: None)
    except InputError:
        return False
    return True


def _folder(package: str) -> Path:
    spec = importlib.util.find_spec(package)
    if spec is None or spec.origin is None:
        raise InputError(f"the package {package} is missing. Install geowind again with pip.")
    return Path(spec.origin).parent


def _middle_height_m(offered: object) -> float | None:
    """The middle one of the hub heights on offer, which may be free text such as "92; 127,5; 142"."""
    text = ";".join(map(str, offered)) if isinstance(offered, list) else str(offered)
    heights = sorted(float(found.replace(",", ".")) for found in re.findall(r"\d+(?:[.,]\d+)?", text))
    return heights[len(heights) // 2] if heights else None


def _nrel() -> Iterator[Entry]:
    folder = _folder("turbine_models")
    for path in sorted((folder / "specs").glob("*/*.yaml")):
        spec = yaml.safe_load(path.read_text(encoding="utf-8"))
        curve = folder / "data" / str(spec.get("power_curve_file"))
        if not (spec.get("rotor_diameter") and spec.get("rated_power") and curve.is_file()):
            continue
        try:
            sheet = read_datasheet(curve, lambda _: None)
        except InputError:
            continue
        sheet = replace(
            sheet,
            name=path.stem,
            rated_kw=float(spec["rated_power"]),
            rotor_m=float(spec["rotor_diameter"]),
            hub_height_m=_middle_height_m(spec.get("hub_height")),
        )
        yield Entry(sheet, "turbine-models", str(spec.get("manufacturer") or ""))


def _oedb() -> Iterator[Entry]:
    folder = _folder("windpowerlib") / "oedb"
    specs = pd.read_csv(folder / "turbine_data.csv", index_col="turbine_type")
    for name, row in pd.read_csv(folder / "power_curves.csv", index_col=0).iterrows():
        watts, spec = row.dropna(), specs.loc[name]
        sheet = replace(
            datasheet_from_points(name, watts.index.to_numpy(dtype=float), watts.to_numpy() / 1000, None),
            rated_kw=float(spec["nominal_power"]) / 1000,
            rotor_m=float(spec["rotor_diameter"]),
            hub_height_m=_middle_height_m(spec["hub_height"]),
        )
        yield Entry(sheet, "windpowerlib", spec["manufacturer"])
