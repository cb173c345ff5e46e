"""One cell of a result, looked up in the result's own files."""

import json
import math
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import pandas as pd
import rasterio
from rasterio.windows import Window

from geowind import details
from geowind.errors import InputError
from geowind.layers import LAYERS, layers_in
from geowind.readers.raster import open_raster
from geowind.spatial import earth
from geowind.study.farm import FLOATING_FROM_DEPTH_M
from geowind.writers.results import raster_file

_DESIGN_KEYS = ("technology", "turbine", "hub_height_m", "export")


def explain_cell(
    folder: Path, run: Mapping[str, Any], designs: pd.DataFrame, lat: float, lon: float
) -> dict[str, Any]:
    values, items = _look_up(folder, run, lat, lon)
    number = int(values.get("design", 0))
    if number:
        values |= {
            name: value
            for name, value in items[str(number)].items()
            if value is not None and math.isfinite(value)
        }

    def under(prefix: str) -> dict[str, float]:
        """In the cost model's own order."""
        names = dict.fromkeys([*items.get(str(number), []), *values])
        return {
            name.removeprefix(prefix): values[name]
            for name in names
            if name.startswith(prefix) and name in values
        }

    chosen = _design(designs, number) if number else dict.fromkeys(("design", *_DESIGN_KEYS))
    figures = (*layers_in("wind", "energy", "money", "place", "potential"), details.AIR_DENSITY)
    return {
        "latitude": values["latitude"],
        "longitude": values["longitude"],
        "setting": {0.0: "onshore", 1.0: "offshore"}.get(values.get(details.AT_SEA, -1)),
        "reason": None if number else "; ".join(under(details.BLANK)) or "outside the region",
        **chosen,
        "currency": run["study"]["finance"]["currency"],
        **{name: values.get(name) for name in (*figures, details.DISCOUNT_RATE, details.PRICE)},
        **{name: run["study"]["finance"][name] for name in ("lifetime_years", "fixed_charge_rate")},
        "losses": under(details.LOSS),
        "capex_items_per_kw": under(details.CAPEX),
        "opex_items_per_kw_year": under(details.OPEX),
        "has_grid": bool(run["study"]["layers"]["grid"]),
        "rank_by": run["study"]["sites"]["rank_by"],
        "other_designs": sorted(
            _rivals(under(details.DESIGN), number, designs, run["study"]),
            key=lambda rival: rival["lcoe_per_mwh"] or math.inf,
        ),
        "unavailable": under(details.OBSTACLE),
    }


def _look_up(folder: Path, run: Mapping[str, Any], lat: float, lon: float) -> tuple[dict[str, float], Any]:
    """All that is stored for the cell and is not blank, and each design's items."""
    if details.FILE not in run["files"]:
        raise InputError(
            f"{folder}: it was screened with output.explain = false. Screen it again without that."
        )
    if not (abs(lat) <= 90 and abs(lon) <= 360):
        raise InputError(
            f"latitude {lat:g}, longitude {lon:g} is no place. Give degrees, such as --lat 55.5."
        )
    grid = open_raster(folder / details.FILE, None, 1, None, lambda _: None).grid

    def cell_at(x: float, y: float) -> tuple[int, int] | None:
        col, row = (float(axis) for axis in grid.position(x, y))
        inside = 0 <= col <= len(grid.cols) and 0 <= row <= len(grid.rows)
        return (min(int(col), grid.cols[-1]), min(int(row), grid.rows[-1])) if inside else None

    if (cell := cell_at(lon, lat)) is None:
        fix = (
            "Latitude and longitude seem swapped."
            if abs(lon) <= 90 and cell_at(lat, lon)
            else "Choose one inside."
        )
        raise InputError(
            f"latitude {lat:g}, longitude {lon:g} lies outside the result, "
            f"which spans {earth.describe(grid.bounds)}. {fix}"
        )
    window = Window(*cell, 1, 1)
    with rasterio.open(folder / details.FILE) as file:
        names, items = (json.loads(file.tags()[tag]) for tag in (details.BANDS_TAG, details.ITEMS_TAG))
        stored = dict(zip(names, file.read(window=window).ravel(), strict=True))
    for name in (name for name in LAYERS if raster_file(name) in run["files"]):
        with rasterio.open(folder / raster_file(name)) as file:
            stored[name] = file.read(1, window=window)[0, 0]
    centre_lon, centre_lat = grid.lonlat(cell[0] + 0.5, cell[1] + 0.5)
    centre = {
        "longitude": round(float(earth.unwrap(centre_lon, 0)), 6),
        "latitude": round(float(centre_lat), 6),
    }
    return {name: float(str(value)) for name, value in stored.items() if math.isfinite(value)} | centre, items


def _design(designs: pd.DataFrame, number: int) -> dict[str, Any]:
    row = designs.loc[[number], list(_DESIGN_KEYS)].to_dict("records")[0]
    return {"design": number} | {key: None if pd.isna(value) else value for key, value in row.items()}


def _rivals(
    offers: Mapping[str, float], chosen: int, designs: pd.DataFrame, study: Mapping[str, Any]
) -> Iterator[dict[str, Any]]:
    offshore = study["offshore"]
    for number, lcoe in offers.items():
        if int(number) == chosen:
            continue
        design, reason = _design(designs, int(number)), None
        if lcoe == details.TOO_FAR_FOR_AC:
            reason = f"beyond max_ac_km ({offshore['max_ac_km']:g} km)"
        elif lcoe == details.TOO_CALM:
            farm = study["onshore" if design["technology"] == "onshore" else "offshore"]
            reason = f"calmer than min_wind_m_s ({farm['min_wind_m_s']:g} m/s) at its hub"
        elif lcoe == details.WRONG_DEPTH and design["technology"] == "fixed":
            reason = f"deeper than max_fixed_depth_m ({offshore['max_fixed_depth_m']:g} m)"
        elif lcoe == details.WRONG_DEPTH:
            reason = f"shallower than {FLOATING_FROM_DEPTH_M} m"
        extra = None if reason else round(lcoe - offers[str(chosen)], 5)
        yield design | {"lcoe_per_mwh": None if reason else lcoe, "dearer_per_mwh": extra, "reason": reason}
