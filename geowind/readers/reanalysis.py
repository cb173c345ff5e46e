"""Reanalysis wind in NetCDF files, streamed a few time steps at a time.

The files may split the record by time, by variable or both, and may overlap. Each step counts once.
"""

import math
import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from functools import reduce
from itertools import product
from pathlib import Path

import numpy as np
import xarray as xr

from geowind.arrays import Array, Floats, Ints, floats
from geowind.errors import InputError, Warn, listed, located
from geowind.readers.raster import centred
from geowind.readers.text import read_bytes
from geowind.spatial import earth
from geowind.spatial.grid import Grid

_WIND = re.compile(r"(u|v|ws|si|wnd|wind_?speed)_?(\d+)m?", re.IGNORECASE)
_AXES = {"time": ("valid_time", "time"), "lat": ("latitude", "lat", "y"), "lon": ("longitude", "lon", "x")}
_M_S_PER_UNIT = {"ms": 1.0, "ms1": 1.0, "meterssecond": 1.0, "": 1.0, "kmh": 1 / 3.6, "kmh1": 1 / 3.6}
_M_S_PER_UNIT |= dict.fromkeys(("kt", "kts", "knot", "knots"), 1852 / 3600)
_ERA5_STEP_DEGREES = 0.25
_BLOCK_VALUES, _LARGEST_BLOCK_VALUES = 2_000_000, 16_000_000
_FASTEST_M_S = 150
"""Anything faster is a fill value."""


@dataclass(frozen=True)
class _File:
    path: Path
    times: Array
    latitudes: Floats
    longitudes: Floats
    variables: Mapping[tuple[str, float], str]
    """Names by part (u, v or speed) and height."""


@dataclass(frozen=True)
class Block:
    steps: Ints
    nodes: Ints
    """Flat indices into the window."""
    speeds_m_s: Mapping[float, Array]
    """By height, shaped (step, node); NaN in gaps."""


@dataclass(frozen=True)
class Reanalysis:
    grid: Grid
    """Its nodes are the cells' centres."""
    times: Array
    heights_m: tuple[float, ...]
    files: Sequence[_File]
    steps: Mapping[tuple[str, float], tuple[Ints, Ints]]
    """For each variable and time: the file that holds it, and its index there."""

    def blocks(self, window: Grid, heights_m: Sequence[float]) -> Iterator[Block]:
        """All steps of a window's nodes, cut along the files' own chunks so that each is unpacked once."""
        keys = [key for key in self.steps if key[1] in heights_m]
        holders = np.array([self.steps[key][0] for key in keys])
        for group in _grouped(np.unique(holders, axis=1, return_inverse=True)[1].ravel()):
            files = {key: self.files[number] for key, number in zip(keys, holders[:, group[0]], strict=True)}
            with ExitStack() as stack:
                opened = {}
                for path in dict.fromkeys(file.path for file in files.values()):
                    with located(path.name):
                        opened[path] = stack.enter_context(_opened(path))
                variables = {key: opened[file.path][file.variables[key]] for key, file in files.items()}
                index = {key: (self.steps[key][1][group], *self._nodes(files[key], window)) for key in keys}
                sizes = _block_shape(variables[keys[0]], window)
                cuts = [
                    _grouped(axis // size, axis) for axis, size in zip(index[keys[0]], sizes, strict=True)
                ]
                for rows, cols, steps in product(cuts[1], cuts[2], cuts[0]):
                    parts = {}
                    for key, (own_steps, own_rows, own_cols) in index.items():
                        with located(files[key].path.name), _read_errors():
                            parts[key] = _read(
                                variables[key], own_steps[steps], own_rows[rows], own_cols[cols]
                            )
                    nodes = (rows[:, None] * len(window.cols) + cols).ravel()
                    yield Block(group[steps], nodes, {height: _speed(parts, height) for height in heights_m})

    def _nodes(self, file: _File, window: Grid) -> tuple[Ints, Ints]:
        """The file's own indices of a window's rows and columns."""
        lon, lat = window.xy(floats(window.cols) + 0.5, floats(window.rows) + 0.5)
        rows = np.abs(file.latitudes - lat[:, None]).argmin(axis=1)
        return rows, np.abs(earth.unwrap(file.longitudes - lon[:, None], 0)).argmin(axis=1)


def _grouped(labels: Ints, order: Ints | None = None) -> list[Ints]:
    """The positions of each label; `order` sorts both the labels and the positions within each."""
    positions = np.argsort(labels if order is None else order, kind="stable")
    return np.split(positions, np.flatnonzero(np.diff(labels[positions])) + 1)


def _block_shape(variable: xr.DataArray, window: Grid) -> list[int]:
    """Steps, rows and columns: whole chunks, joined across first, then down, then in time."""
    stored = variable.encoding.get("preferred_chunks", {})
    shape = [next((stored[name] for name in names if name in stored), 1) for names in _AXES.values()]
    wanted = variable.sizes["time"], *window.shape
    shape[0] = shape[0] if stored else 744

    def values() -> int:
        return int(np.minimum(shape, wanted).prod())

    for axis, whole in reversed(list(enumerate(variable.sizes[name] for name in _AXES))):
        shape[axis] *= max(_BLOCK_VALUES // values(), 1)
        shape[axis] = whole if shape[axis] >= wanted[axis] else shape[axis]
    shape[0] = math.ceil(shape[0] / math.ceil(values() / _LARGEST_BLOCK_VALUES))
    return shape


def _speed(parts: Mapping[tuple[str, float], Array], height_m: float) -> Array:
    if ("speed", height_m) in parts:
        return parts["speed", height_m]
    u, v = parts["u", height_m], parts["v", height_m]
    return np.sqrt(np.add(np.square(u, out=u), np.square(v, out=v), out=u), out=u)


def open_reanalysis(paths: Sequence[Path], warn: Warn) -> Reanalysis:
    files = []
    for path in paths:
        with located(path.name):
            files.append(_describe(path))
    if windless := [file.path.name for file in files if not file.variables]:
        if len(windless) == len(files):
            with _opened(paths[0]) as data:
                raise InputError(
                    f"{listed(windless, 3)}: there is no wind among the variables "
                    f"({listed(data.data_vars)}). "
                    "It needs u and v at some height, such as u100 and v100, or a speed, such as ws100."
                )
        warn(f"there is no wind in {listed(windless)}, which is left out.")
        files = [file for file in files if file.variables]

    grids = [_grid(file) for file in files]
    for file, grid in zip(files, grids, strict=True):
        if grid.shape != grids[0].shape or not np.allclose(grid.bounds, grids[0].bounds, atol=1e-3):
            raise InputError(
                f"{files[0].path.name} covers {earth.describe(grids[0].bounds)}, but {file.path.name} covers "
                f"{earth.describe(grid.bounds)} or has other nodes. Download all files for the same area."
            )
    if grids[0].size == 1:
        warn(
            f"the files have a single node, which is taken to stand for {_ERA5_STEP_DEGREES} degrees "
            "each way."
        )

    found = {key for file in files for key in file.variables}
    keys: list[tuple[str, float]] = []
    for height in sorted({height for _, height in found}):
        if {("u", height), ("v", height)} <= found:
            keys += [("u", height), ("v", height)]
        elif ("speed", height) in found:
            keys.append(("speed", height))
        else:
            raise InputError(
                f"only one of u and v is there at {height:g} m. Add the file that has the other."
            )
    times, steps = _join_in_time(files, keys, warn)
    return Reanalysis(grids[0], times, tuple(sorted({height for _, height in keys})), files, steps)


def _join_in_time(
    files: Sequence[_File], keys: Sequence[tuple[str, float]], warn: Warn
) -> tuple[Array, dict[tuple[str, float], tuple[Ints, Ints]]]:
    held, repeats = {}, 0
    for key in keys:
        numbers = [number for number, file in enumerate(files) if key in file.variables]
        stamps = np.concatenate([files[number].times for number in numbers])
        number_of = np.concatenate([np.full(files[number].times.size, number) for number in numbers])
        index_of = np.concatenate([np.arange(files[number].times.size) for number in numbers])
        unique, first = np.unique(stamps, return_index=True)
        held[key] = unique, number_of[first], index_of[first]
        repeats = max(repeats, stamps.size - unique.size)
    times = reduce(np.intersect1d, (unique for unique, _, _ in held.values()))
    if not times.size:
        raise InputError(
            "no time step has all the wind variables. Download the same variables for all times."
        )
    if repeats:
        warn(f"{repeats:,} time steps appear more than once, and each is counted once.")
    if partial := reduce(np.union1d, (unique for unique, _, _ in held.values())).size - times.size:
        warn(f"{partial:,} time steps lack some of the wind variables, and are left out.")
    steps = {}
    for key, (unique, number_of, index_of) in held.items():
        at = np.searchsorted(unique, times)
        steps[key] = number_of[at], index_of[at]
    return times, steps


@contextmanager
def _opened(path: Path) -> Iterator[xr.Dataset]:
    """A file with the dimensions time, lat and lon."""
    start = read_bytes(path, 4)
    if start[:2] == b"PK" or start == b"GRIB":
        fix = "Unpack it, and name the files in it." if start[:2] == b"PK" else "Download it as NetCDF."
        raise InputError(f"this is {'a ZIP archive' if start[:2] == b'PK' else 'GRIB'}, not NetCDF. {fix}")
    with _read_errors():
        data = xr.open_dataset(path, engine="netcdf4", cache=False, decode_timedelta=False)
    with data:
        with _read_errors():
            if start[:3] == b"CDF":
                _check_length(path, data)
            plain = _with_plain_axes(data)
        yield plain


@contextmanager
def _read_errors() -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except (OSError, RuntimeError, ValueError) as error:
        cause = getattr(error, "strerror", None) or str(error).splitlines()[0]
        raise InputError(
            f"it cannot be read as NetCDF ({cause}). Check the file, or download it again."
        ) from error


def _check_length(path: Path, data: xr.Dataset) -> None:
    # The classic format gives zeros, and no error, for what lies past the end of a file.
    needed = sum(
        v.size * np.dtype(v.encoding.get("dtype", v.dtype)).itemsize for v in data.variables.values()
    )
    if path.stat().st_size < needed:
        raise InputError(
            f"it is cut short: it has {path.stat().st_size:,} of {needed:,} bytes. Download it again."
        )


def _with_plain_axes(data: xr.Dataset) -> xr.Dataset:
    for axis, names in _AXES.items():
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


def _describe(path: Path) -> _File:
    with _opened(path) as data, _read_errors():
        variables = {}
        for name, variable in data.data_vars.items():
            if match := _WIND.fullmatch(str(name)):
                part = match[1].lower() if match[1].lower() in "uv" else "speed"
                variables[part, float(match[2])] = str(name)
                extra = [
                    dim for dim, size in variable.sizes.items() if dim not in (*_AXES, "expver") and size > 1
                ]
                if extra:
                    raise InputError(f"{name} also runs along {listed(extra)}. Keep one member of that axis.")
        times = data["time"].to_numpy()
        if times.dtype.kind != "M" or not times.size or np.isnat(times).any():
            raise InputError(
                "its time axis holds no calendar dates. Give it units such as hours since 1900-01-01."
            )
        # Coordinates stored in single precision read 52.599998 for 52.6.
        lat, lon = (floats(data[axis].to_numpy().astype(str)) for axis in ("lat", "lon"))
        return _File(path, times.astype("datetime64[s]"), lat, lon, variables)


def _grid(file: _File) -> Grid:
    lat, lon = np.sort(file.latitudes), np.unique(file.longitudes % 360)
    if np.abs(lat).max() > 90 or np.abs(file.longitudes).max() > 360:
        raise InputError(
            f"{file.path.name}: its axes are not in degrees. Regrid it to latitude and longitude."
        )
    lon = np.roll(lon, -1 - int(np.diff(lon, append=lon[0] + 360 + 1e-3).argmax()))
    lon = np.where(lon < lon[0], lon + 360, lon)
    dx, dy = (float(np.ptp(axis)) / max(axis.size - 1, 1) for axis in (lon, lat))
    if not (np.allclose(np.diff(lon), dx, rtol=0.02) and np.allclose(np.diff(lat), dy, rtol=0.02)):
        raise InputError(f"{file.path.name}: its nodes are not evenly spaced. Regrid it to a regular grid.")
    dx, dy = dx or dy or _ERA5_STEP_DEGREES, dy or dx or _ERA5_STEP_DEGREES
    west, north = float(lon[0]) - dx / 2, float(lat[-1]) + dy / 2
    return centred(Grid(earth.LONLAT, west, north, dx, dy, range(lat.size), range(lon.size)))


def _read(variable: xr.DataArray, indices: Ints, rows: Ints, cols: Ints) -> Array:
    """Values in m/s, shaped (step, node). Whole slices are read, since scattered indices are slow."""
    unit = re.sub(r"[\W_]", "", str(variable.attrs.get("units", "")).lower())
    if unit not in _M_S_PER_UNIT and not unit.startswith(("ms", "met")):
        raise InputError(f'{variable.name} is in "{variable.attrs["units"]}". Convert it to m/s.')
    box = {"lat": slice(rows.min(), rows.max() + 1), "lon": slice(cols.min(), cols.max() + 1)}
    pieces = []
    for run in np.split(indices, np.flatnonzero(np.diff(indices) != 1) + 1):
        piece = variable.isel(box | {"time": slice(run[0], run[-1] + 1)}).load()
        if "expver" in piece.dims:
            # Final data come first. Preliminary data fill their gaps.
            versions = [piece.isel(expver=i, drop=True) for i in range(piece.sizes["expver"])]
            piece = reduce(xr.DataArray.fillna, versions)
        piece = piece.squeeze([dim for dim in piece.dims if dim not in _AXES])
        values = piece.transpose(*_AXES).to_numpy()
        for axis, wanted in ((1, rows), (2, cols)):
            values = values if (np.diff(wanted) == 1).all() else values.take(wanted - wanted.min(), axis)
        pieces.append(values.astype(np.float32, copy=False).reshape(run.size, -1))
    values = np.concatenate(pieces) if len(pieces) > 1 else pieces[0]
    if unit in _M_S_PER_UNIT and _M_S_PER_UNIT[unit] != 1:
        values = values * np.float32(_M_S_PER_UNIT[unit])
    lowest = -_FASTEST_M_S if str(variable.name)[0] in "uvUV" else 0
    if not lowest <= values.min() <= values.max() <= _FASTEST_M_S:
        values = np.where((values >= lowest) & (values <= _FASTEST_M_S), values, np.nan)
    return values
