"""What one reanalysis file holds, and its values in m/s."""

import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import reduce
from pathlib import Path

import numpy as np
import xarray as xr

from geowind.arrays import Array, Floats, Ints, floats
from geowind.errors import InputError, listed, located
from geowind.readers.columns import M_S_PER_UNIT, meaning
from geowind.readers.containers import Part, opened, parts_of
from geowind.readers.damage import read_errors
from geowind.readers.raster import centred
from geowind.readers.zarr_store import check_chunks
from geowind.spatial import earth
from geowind.spatial.grid import Grid

AXES = {"time": ("valid_time", "time"), "lat": ("latitude", "lat", "y"), "lon": ("longitude", "lon", "x")}
ERA5_STEP_DEGREES = 0.25
DISPLACEMENT = ("displacement", 0.0)
"""MERRA-2's winds at 2 and 10 m are that far above this height, not above the ground."""
_WIND = re.compile(
    r"(?:(?P<part>u|v)(?:wnd|as|_grd_l103)?|ws|si|wnd|wind_?speed|sfcwind)_?(?:(?P<height>\d+)m?)?",
    re.IGNORECASE,
)
_FASTEST_M_S = 150
"""Anything faster is a fill value."""

Key = tuple[str, float]
"""A part (u, v, speed or displacement) and its height."""


@dataclass(frozen=True)
class Contents:
    part: Part
    times: Array
    latitudes: Floats
    longitudes: Floats
    variables: Mapping[Key, tuple[str, Mapping[str, int]]]
    """Each one's name, and its index on an axis of heights."""
    names: Sequence[str]
    """Of all its variables."""
    made_from: str
    """What atlite made a cutout from."""

    def variable(self, data: xr.Dataset, key: Key) -> xr.DataArray:
        name, level = self.variables[key]
        return data[name].isel(level, drop=True)

    def nearest(self, longitude: Floats, latitude: Floats) -> tuple[Ints, Ints]:
        """The file's own rows for some latitudes, and its columns for some longitudes."""
        rows = np.abs(self.latitudes - latitude[:, None]).argmin(axis=1)
        return rows, np.abs(earth.unwrap(self.longitudes - longitude[:, None], 0)).argmin(axis=1)


@contextmanager
def opened_plain(part: Part) -> Iterator[xr.Dataset]:
    """With the dimensions time, lat and lon."""
    with opened(part) as data:
        with read_errors(part.kind):
            plain = _with_plain_axes(data)
        yield plain


def _with_plain_axes(data: xr.Dataset) -> xr.Dataset:
    for axis, names in AXES.items():
        name = next((n for n in names if n in data.dims and n in data.coords), None)
        name = name or next((n for n in names if n in data.coords and data[n].ndim == 0), None)
        if name is None:
            raise InputError(
                f"it has no axis named {' or '.join(names)}, only {listed(data.dims)}. "
                "It needs time steps on a grid of latitude and longitude."
            )
        data = data.drop_vars([other for other in names if other != name and other in data.variables])
        data = (data if name in data.dims else data.expand_dims(name)).rename(
            {name: axis} if name != axis else {}
        )
    return data


def describe(paths: Sequence[Path], height_m: float | None = None) -> list[Contents]:
    """`height_m` is for wind that states none."""
    found = []
    for path in paths:
        with located(path.name):
            parts = parts_of(path)
        for part in parts:
            with located(part.name), opened_plain(part) as data, read_errors(part.kind):
                found.append(_contents(part, data, height_m))
    if not any(set(file.variables) - {DISPLACEMENT} for file in found):
        raise InputError(
            f"{listed((path.name for path in paths), 3)}: there is no wind among the variables "
            f"({listed(dict.fromkeys(name for file in found for name in file.names))}). "
            "It needs u and v at some height, such as u100 and v100, or a speed, such as ws100."
        )
    return found


def _contents(part: Part, data: xr.Dataset, height_m: float | None) -> Contents:
    variables: dict[Key, tuple[str, Mapping[str, int]]] = {}
    for name, variable in data.data_vars.items():
        if (match := _WIND.fullmatch(str(name))) and set(AXES) <= set(variable.dims):
            levels = {float(match["height"]): {}} if match["height"] else _levels(variable, height_m)
            known = (*AXES, "expver", *next(iter(levels.values())))
            if extra := [dim for dim, size in variable.sizes.items() if dim not in known and size > 1]:
                raise InputError(f"{name} also runs along {listed(extra)}. Keep one member of that axis.")
            if part.kind == "Zarr":
                check_chunks(part.path, variable)
            variables |= {
                ((match["part"] or "speed").lower(), z): (str(name), at) for z, at in levels.items()
            }
        elif name == "DISPH":
            variables[DISPLACEMENT] = "DISPH", {}
    if odd := [
        name for key, (name, _) in variables.items() if key != DISPLACEMENT and not 1 <= key[1] <= 400
    ]:
        if len(odd) == len(variables):
            raise InputError(f"{listed(odd)} is not wind near the ground. Download it for 10 to 200 m.")
        variables = {
            key: found for key, found in variables.items() if key == DISPLACEMENT or 1 <= key[1] <= 400
        }
    times = data["time"].to_numpy()
    if times.dtype.kind != "M" or not times.size or np.isnat(times).any():
        raise InputError(
            "its time axis holds no calendar dates. Give it units such as hours since 1900-01-01."
        )
    # Coordinates stored in single precision read 52.599998 for 52.6.
    lat, lon = (floats(data[axis].to_numpy().astype(str)) for axis in ("lat", "lon"))
    return Contents(
        part,
        times.astype("datetime64[s]"),
        lat,
        lon,
        variables,
        list(map(str, data.data_vars)),
        str(data.attrs.get("module", "")),
    )


def _levels(variable: xr.DataArray, height_m: float | None) -> dict[float, dict[str, int]]:
    """The heights of a variable whose name has none: from a coordinate, or else from its description."""
    units = {str(name): str(axis.attrs.get("units", "")).lower() for name, axis in variable.coords.items()}
    for name, unit in units.items():
        is_height = unit in ("m", "meters", "metres") or (name == "height" and not unit)
        if is_height and re.search("height|lev", name.lower()) and set(variable[name].dims) <= {name}:
            heights = np.atleast_1d(variable[name]).tolist()
            return {float(z): {name: i} if name in variable.dims else {} for i, z in enumerate(heights)}
    if height_m is not None:
        return {height_m: {}}
    if aloft := [
        name for name, unit in units.items() if unit in ("hpa", "pa", "millibar", "millibars", "mb")
    ]:
        raise InputError(
            f"{variable.name} is wind on a pressure level ({aloft[0]}), not at a height above the ground. "
            "Download the wind at 10 to 200 m instead."
        )
    described = " ".join(str(variable.attrs.get(key, "")) for key in ("level_desc", "long_name", "level"))
    if stated := re.search(r"(\d+)[- ]?(m|met(er|re)s?)\b", described):
        return {float(stated[1]): {}}
    if str(variable.name).lower() in ("uas", "vas", "sfcwind"):
        return {10.0: {}}
    raise InputError(f"{variable.name} states no height. Put it in the name, as in u100, v100 or ws100.")


def wind_keys(files: Sequence[Contents]) -> list[Key]:
    """What must be read for the speed at each height."""
    found = {key for file in files for key in file.variables}
    keys: list[Key] = []
    for height in sorted({height for _, height in found - {DISPLACEMENT}}):
        if {("u", height), ("v", height)} <= found:
            keys += [("u", height), ("v", height)]
        elif ("speed", height) in found:
            keys.append(("speed", height))
        else:
            raise InputError(
                f"only one of u and v is there at {height:g} m. Add the file that has the other."
            )
    return keys


def node_grid(file: Contents) -> Grid:
    lat, lon = np.sort(file.latitudes), np.unique(file.longitudes % 360)
    if np.abs(lat).max() > 90 or np.abs(file.longitudes).max() > 360:
        raise InputError(
            f"{file.part.name}: its axes are not in degrees. Regrid it to latitude and longitude."
        )
    lon = np.roll(lon, -1 - int(np.diff(lon, append=lon[0] + 360 + 1e-3).argmax()))
    lon = np.where(lon < lon[0], lon + 360, lon)
    dx, dy = (float(np.ptp(axis)) / max(axis.size - 1, 1) for axis in (lon, lat))
    if not (np.allclose(np.diff(lon), dx, rtol=0.02) and np.allclose(np.diff(lat), dy, rtol=0.02)):
        raise InputError(f"{file.part.name}: its nodes are not evenly spaced. Regrid it to a regular grid.")
    dx, dy = dx or dy or ERA5_STEP_DEGREES, dy or dx or ERA5_STEP_DEGREES
    west, north = float(lon[0]) - dx / 2, float(lat[-1]) + dy / 2
    return centred(Grid(earth.LONLAT, west, north, dx, dy, range(lat.size), range(lon.size)))


def read_values(variable: xr.DataArray, indices: Ints, rows: Ints, cols: Ints) -> Array:
    """Shaped (step, node). Whole slices are read, since scattered indices are slow."""
    box = {"lat": slice(rows.min(), rows.max() + 1), "lon": slice(cols.min(), cols.max() + 1)}
    pieces = []
    for run in np.split(indices, np.flatnonzero(np.diff(indices) != 1) + 1):
        piece = variable.isel(box | {"time": slice(run[0], run[-1] + 1)}).load()
        if "expver" in piece.dims:
            # Final data come first. Preliminary data fill their gaps.
            versions = [piece.isel(expver=i, drop=True) for i in range(piece.sizes["expver"])]
            piece = reduce(xr.DataArray.fillna, versions)
        piece = piece.squeeze([dim for dim in piece.dims if dim not in AXES])
        values = piece.transpose(*AXES).to_numpy()
        for axis, wanted in ((1, rows), (2, cols)):
            values = values if (np.diff(wanted) == 1).all() else values.take(wanted - wanted.min(), axis)
        pieces.append(values.astype(np.float32, copy=not values.flags.writeable).reshape(run.size, -1))
    return np.concatenate(pieces) if len(pieces) > 1 else pieces[0]


def read_wind(variable: xr.DataArray, indices: Ints, rows: Ints, cols: Ints) -> Array:
    """`read_values` in m/s, or in m for the displacement, with NaN for fill values."""
    written = str(variable.attrs.get("units", ""))
    unit = meaning(written).speed_unit
    if unit is None and written not in ("", "m"):
        raise InputError(f'{variable.name} is in "{written}". Convert it to m/s.')
    values = read_values(variable, indices, rows, cols)
    if unit not in (None, "m/s"):
        values = values * np.float32(M_S_PER_UNIT[str(unit)])
    lowest = -_FASTEST_M_S if str(variable.name)[0] in "uvUV" else 0
    if not lowest <= values.min() <= values.max() <= _FASTEST_M_S:
        values = np.where((values >= lowest) & (values <= _FASTEST_M_S), values, np.nan)
    return values
