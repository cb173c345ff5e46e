"""The wind and weather at the node of a reanalysis that lies nearest to a place."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from geowind.arrays import Array, Floats, floats
from geowind.errors import InputError, Warn, located
from geowind.readers.channels import Column, as_channels
from geowind.readers.columns import meaning
from geowind.readers.damage import read_errors
from geowind.readers.reanalysis import Reanalysis, joined
from geowind.readers.reanalysis_file import AXES, Contents, describe, opened_plain, read_values
from geowind.readers.record import Channel, Hints, Record, Series
from geowind.spatial import earth
from geowind.spatial.grid import Grid
from geowind.wind.directions import from_components

_WEATHER = {
    "temperature": r"t2m|t2|tas|temperature",
    "pressure": r"sp|ps|psfc",
    "ghi": r"ssrd|swgdn|rsds|influx",
    "direct": r"fdir|influx_direct",
    "dhi": r"influx_diffuse",
    "direction": r"(wd|wdir|wind_?direction)_?\d*m?|wnd_azimuth",
}
_NEAR_KM = 1


def read_point(paths: Sequence[Path], hints: Hints, warn: Warn) -> Record:
    files = describe(paths, hints.height_m)
    reanalysis = joined([file for file in files if file.variables], warn)
    with located(paths[0].name):
        node = _node(reanalysis.grid, hints, warn)
    lon, lat = node.xy(floats(node.cols) + 0.5, floats(node.rows) + 0.5)
    times = reanalysis.times
    found = _variables(files, lon, lat, times)
    with located(paths[0].name):
        weather = _weather(found, times)
    channels = [*_wind(reanalysis, node, found), *weather]
    # ERA5 sums its radiation over the hour before the stamp, and atlite keeps those stamps.
    # A satellite's radiation is that of an instant.
    is_summed = any(name.lower() in ("ssrd", "fdir", "influx_direct") for name in found)
    is_summed &= not any("sarah" in file.made_from for file in files)
    series = Series(
        times,
        channels,
        0.0,
        is_modelled=True,
        stamps="end" if is_summed else "instant",
        sun_offset_h=-0.5 if is_summed else 0.0,
    )
    place = (
        (hints.latitude, hints.longitude) if hints.latitude is not None else (float(lat[0]), float(lon[0]))
    )
    elevation_m = float(found["height"][0][0]) if "height" in found else None
    return Record("reanalysis", series, *place, elevation_m)


def _node(grid: Grid, hints: Hints, warn: Warn) -> Grid:
    if hints.latitude is None or hints.longitude is None:
        if grid.size > 1:
            raise InputError(
                f"it has {grid.size:,} nodes, over {earth.describe(grid.bounds)}. Choose a place with --lat "
                "and --lon."
            )
        return grid
    near = grid.near(hints.longitude)
    col, row = (float(value) for value in near.position(hints.longitude, hints.latitude))
    col = col % grid.period if grid.period else col
    if not (
        near.cols.start - 1e-6 <= col <= near.cols.stop + 1e-6
        and near.rows.start - 1e-6 <= row <= near.rows.stop + 1e-6
    ):
        raise InputError(
            f"latitude {hints.latitude:g}, longitude {hints.longitude:g} lies outside it. It covers "
            f"{earth.describe(grid.bounds)}. Check that --lat and --lon are not swapped."
        )
    row, col = (
        int(np.clip(np.floor(at), axis.start, axis.stop - 1))
        for at, axis in ((row, near.rows), (col, near.cols))
    )
    lon, lat = (float(value) for value in near.xy(col + 0.5, row + 0.5))
    if (
        away_km := earth.between_km(earth.to_space(lon, lat), earth.to_space(hints.longitude, hints.latitude))
    ) > _NEAR_KM:
        warn(
            f"its nearest node is used, at latitude {lat:.3f}, longitude {earth.unwrap(lon, 0):.3f}, "
            f"{away_km:.0f} km away."
        )
    return near.window(range(row, row + 1), range(col, col + 1))


def _variables(
    files: Sequence[Contents], lon: Floats, lat: Floats, times: Array
) -> dict[str, tuple[Floats, str]]:
    """The weather and the wind's components by name, at the wind's times, each with its unit."""
    pieces: dict[str, list[pd.Series]] = {}
    units = {}
    for file in files:
        rows, cols = file.nearest(lon, lat)
        if (
            max(
                abs(file.latitudes[rows[0]] - lat[0]), abs(earth.unwrap(file.longitudes[cols[0]] - lon[0], 0))
            )
            > 1
        ):
            continue
        with located(file.part.name), opened_plain(file.part) as data, read_errors(file.part.kind):
            wanted = {
                f"{key[0]} {key[1]:g}": file.variable(data, key) for key in file.variables if key[0] in "uv"
            }
            wanted |= {name: data[name] for name in file.names if _quantity(name) or name == "height"}
            for name, variable in wanted.items():
                if name == "height" and "time" not in variable.dims:
                    variable = variable.expand_dims(time=file.times.size)
                if {dim for dim, size in variable.sizes.items() if size > 1 or dim in AXES} - {
                    "expver"
                } == set(AXES):
                    values = read_values(variable, np.arange(file.times.size), rows, cols)[:, 0]
                    pieces.setdefault(name, []).append(pd.Series(values, file.times).dropna())
                    units[name] = str(variable.attrs.get("units", ""))
    whole = {name: pd.concat(own) for name, own in pieces.items()}
    return {
        name: (floats(own[~own.index.duplicated()].reindex(times)), units[name])
        for name, own in whole.items()
    }


def _quantity(name: str) -> str | None:
    return next((q for q, pattern in _WEATHER.items() if re.fullmatch(pattern, name, re.IGNORECASE)), None)


def _wind(reanalysis: Reanalysis, node: Grid, found: dict[str, tuple[Floats, str]]) -> Iterator[Channel]:
    speeds = {height: np.full(reanalysis.times.size, np.nan) for height in reanalysis.heights_m}
    for block in reanalysis.blocks(node, reanalysis.heights_m):
        for height, values in block.speeds_m_s.items():
            speeds[height][block.steps] = values[:, 0]
    stored_m = {height for _, height in reanalysis.steps}
    for height, values in speeds.items():
        yield Channel(
            f"wind at {height:g} m", "speed", values, height, unit="m/s", is_derived=height not in stored_m
        )
        if parts := [found[name][0] for name in (f"u {height:g}", f"v {height:g}") if name in found]:
            yield Channel(f"direction at {height:g} m", "direction", from_components(*parts), height)


def _weather(found: dict[str, tuple[Floats, str]], times: Array) -> list[Channel]:
    columns = []
    is_monthly = times.size > 1 and np.median(np.diff(times)) > np.timedelta64(20, "D")
    for name, (values, unit) in found.items():
        if quantity := _quantity(name):
            if name == "wnd_azimuth":
                # atlite's angle is in radians, and is where the wind blows to, whatever its attributes say.
                values, unit = (np.degrees(values) + 180) % 360, ""
            elif name == "ssrd":
                values = _hourly_sums(values, times)
            own = replace(meaning(unit), quantity=quantity, height_m=meaning(name).height_m)
            columns.append(Column(name, own, values))
    return as_channels(columns, 86_400 if is_monthly else 3600)


def _hourly_sums(joules: Floats, times: Array) -> Floats:
    """ERA5 sums over an hour. ERA5-Land sums from 00 UTC, so that its values never fall within a day."""
    hour, rise = times.astype("datetime64[h]").astype(np.int64), np.diff(joules, prepend=np.nan)
    day, since_midnight = np.divmod(hour - 1, 24)
    follows = np.append(False, np.diff(day) == 0)
    falls = rise < -0.01 * np.nanmax(joules, initial=0)
    if (falls & follows).any() or not (falls.any() and follows.any()):
        return joules
    if (np.diff(hour) != 1).mean() > 0.01:
        raise InputError(
            "its ssrd is summed from midnight, as in ERA5-Land, but hours are missing. Download all 24 hours "
            "of each day, or leave ssrd out."
        )
    is_hourly = np.append(False, np.diff(hour) == 1)
    return np.where(since_midnight == 0, joules, np.where(is_hourly, np.maximum(rise, 0), np.nan))
