"""Maps in NetCDF files, after the CF conventions: GEBCO, ETOPO, GMT's grids and wind atlases."""

import math
import re
import threading
import warnings
from pathlib import Path
from typing import Any

import numpy as np
import pyproj

from geowind.arrays import Array, Floats, Ints, floats
from geowind.errors import InputError, listed, suggestion
from geowind.readers.band import NOWHERE, Band, chosen_band
from geowind.readers.damage import check_netcdf, read_errors
from geowind.spatial import earth

_AXES = {
    "x": r"x|lon|long|longitude|easting|west_east|projection_x_coordinate|degrees?_?e(ast)?",
    "y": r"y|lat|latitude|northing|south_north|projection_y_coordinate|degrees?_?n(orth)?",
}
_opening = threading.Lock()


def netcdf_band(path: Path, variable: str | None, band: int | None) -> Band:
    import xarray as xr  # Slow to import, and seldom needed.

    with _opening, read_errors("NetCDF"), np.errstate(all="ignore"), warnings.catch_warnings(action="ignore"):
        check_netcdf(path)
        data = xr.open_dataset(path, engine="netcdf4", cache=False, decode_cf=False)
        values = _variable(data, variable)
        y, x = _axes(data, values)
        others = {name: size for name, size in values.sizes.items() if name not in (y, x)}
        along = [f"{name} ({listed(data[name].values, 6)})" for name, size in others.items() if size > 1]
        number = chosen_band(band, math.prod(others.values()), f" along {listed(along)}" * bool(along))
        place = np.unravel_index(number - 1, tuple(others.values())) if others else ()
        plane = values.variable.isel(dict(zip(others, map(int, place), strict=True)))
        crs = _crs(data, values, "degree" in str(data[x].attrs.get("units", "")).lower())
        (rows, south, dy), (cols, west, dx) = _lattice(data[y], crs, 0), _lattice(data[x], crs, 360)

    def read(down: range, across: range) -> Floats:
        wanted = {y: rows[::-1][down.start : down.stop], x: cols[across.start : across.stop]}
        with read_errors("NetCDF"), np.errstate(all="ignore"):
            box = plane.isel({axis: slice(at.min(), at.max() + 1) for axis, at in wanted.items()}).load()
            stored = box.transpose(y, x).values[np.ix_(*(at - at.min() for at in wanted.values()))]
            return _unpacked(stored, plane.attrs)

    unit = str(values.attrs.get("units", ""))
    return Band(west, south + dy * rows.size, dx, dy, (rows.size, cols.size), crs, read, unit)


def _variable(data: Any, name: str | None) -> Any:
    helpers = " ".join(
        str(found.attrs.get(key, ""))
        for found in data.variables.values()
        for key in ("bounds", "coordinates")
    ).split()
    maps = [
        str(key)
        for key, found in data.data_vars.items()
        if found.ndim >= 2 and found.dtype.kind in "iuf" and key not in helpers
    ]
    if not maps:
        raise InputError("it holds no variable with two axes. Export the map as a GeoTIFF.")
    if name is None and len(maps) > 1:
        raise InputError(
            f"it holds the variables {listed(maps)}. Choose one with variable in the layer's table."
        )
    if name is not None and name not in maps:
        raise InputError(f'it has no variable "{name}". {suggestion(name, maps)}')
    return data[name or maps[0]]


def _axes(data: Any, values: Any) -> tuple[str, str]:
    """The names of y and x, in whichever order the file has them."""
    found = {}
    for name in (name for name in values.dims if name in data.coords):
        words = [
            name,
            *(data[name].attrs.get(key) for key in ("axis", "standard_name", "units", "long_name")),
        ]
        for axis, pattern in _AXES.items():
            if any(re.fullmatch(pattern, str(word).lower()) for word in words):
                found[axis] = name
    y, x = found.get("y", values.dims[-2]), found.get("x", values.dims[-1])
    if y == x or y not in data.coords or x not in data.coords:
        raise InputError(NOWHERE)
    return y, x


def _crs(data: Any, values: Any, in_degrees: bool) -> str | None:
    name = str(values.attrs.get("grid_mapping", "")).partition(":")[0]
    mapping = data.variables.get(name, data.variables.get("spatial_ref", data.variables.get("crs")))
    attributes = {} if mapping is None else mapping.attrs
    if attributes.get("grid_mapping_name") == "rotated_latitude_longitude":
        raise InputError("its pole is rotated. Regrid it to latitude and longitude, with CDO or gdalwarp.")
    try:
        return pyproj.CRS.from_cf(attributes).to_wkt()
    except (pyproj.exceptions.CRSError, KeyError):
        return earth.LONLAT if in_degrees else None


def _lattice(axis: Any, crs: str | None, period: int) -> tuple[Ints, float, float]:
    """The indices that put an axis in rising order, its lower edge and its step. Nodes are centres."""
    # Coordinates stored in single precision read 52.599998 for 52.6.
    stored = axis.values
    nodes = _unpacked(floats(stored.astype(str)) if stored.dtype == np.float32 else stored, axis.attrs)
    if (
        crs
        and not earth.is_geographic(crs)
        and str(axis.attrs.get("units")).lower().startswith(("km", "kilom"))
    ):
        nodes = nodes * 1000 / earth.metres_per_unit(crs)
    if nodes.size < 2:
        raise InputError(f"it has one node along {axis.name}, so its cells have no size. Give a wider map.")
    order = np.argsort(nodes)
    nodes = nodes[order]
    # A map across the seam of its longitudes has its two halves at the two ends.
    gap = int(np.argmax(steps := np.diff(nodes))) + 1
    if period and steps.max() > 1.5 * np.median(steps) and (crs is None or earth.is_geographic(crs)):
        nodes, order = np.append(nodes[gap:] - period, nodes[:gap]), np.roll(order, -gap)
        nodes, first = np.unique(nodes, return_index=True)
        order = order[first]
    step = float(nodes[-1] - nodes[0]) / (nodes.size - 1)
    if not np.abs(nodes - nodes[0] - step * np.arange(nodes.size)).max() <= 0.1 * step:
        raise InputError(f"its nodes are not evenly spaced along {axis.name}. Regrid it to a regular grid.")
    return order, float(nodes[0]) - step / 2, step


def _unpacked(stored: Array, attributes: Any) -> Floats:
    """Fill values and the valid range are those of the stored numbers, before scale and offset."""
    from netCDF4 import default_fillvals

    own_fill = default_fillvals.get(stored.dtype.str[1:], np.nan) if stored.itemsize > 1 else np.nan
    fills = np.append(attributes.get("_FillValue", own_fill), attributes.get("missing_value", np.nan))
    fills = floats(fills).astype(stored.dtype) if stored.dtype.kind == "f" else floats(fills)
    blank = np.isin(stored, fills)
    is_unsigned = str(attributes.get("_Unsigned")).lower() == "true" and stored.dtype.kind == "i"
    if is_unsigned:
        stored = stored.astype(f"u{stored.itemsize}")
    if not ({"scale_factor", "add_offset"} & set(attributes) and _has_unpacked_range(stored, attributes)):
        bounds = attributes.get("valid_min", -np.inf), attributes.get("valid_max", np.inf)
        lowest, highest = floats(attributes.get("valid_range", bounds))
        highest += 256**stored.itemsize * (is_unsigned and highest < 0)
        blank |= (stored < lowest) | (stored > highest)
    values = floats(stored) * float(attributes.get("scale_factor", 1)) + float(
        attributes.get("add_offset", 0)
    )
    return np.where(blank, np.nan, values)


def _has_unpacked_range(stored: Array, attributes: Any) -> bool:
    """Some writers give the valid range of packed integers in real units, against the convention."""
    given = [attributes[key] for key in ("valid_range", "valid_min", "valid_max") if key in attributes]
    return stored.dtype.kind != "f" and any(np.asarray(bound).dtype.kind == "f" for bound in given)
