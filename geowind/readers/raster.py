"""Rasters, read window by window, unpacked and masked."""

import re
import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import rasterio
from rasterio.errors import NotGeoreferencedWarning, RasterioError, RasterioIOError
from rasterio.windows import Window

from geowind.arrays import Bools, Floats, floats
from geowind.errors import InputError, Warn, listed, suggestion
from geowind.readers.crs import settle_crs
from geowind.spatial import earth
from geowind.spatial.grid import Grid

_USUAL_FILLS = floats(
    [-999_999, -99_999, -32_768, -32_767, -9_999, -999.9, -999, -99, 255, 999, 9_999, 32_767, 65_535]
)


@dataclass(frozen=True)
class Quantity:
    """What a layer holds, and the values that it can have."""

    name: str
    lowest: float
    highest: float
    unit: str = ""
    can_be_zero: bool = True

    def excludes(self, values: Floats) -> Bools:
        beyond = (values < self.lowest) | (values > self.highest)
        return beyond if self.can_be_zero else np.logical_or(beyond, values == 0)

    def check(self, lowest: float, highest: float) -> None:
        if self.excludes(floats([lowest, highest])).any():
            found = f"{lowest:g}" if lowest == highest else f"values from {lowest:g} to {highest:g}"
            span = f"{self.lowest:g} and {self.highest:g} {self.unit}".strip()
            raise InputError(
                f"{found} cannot be {self.name}, which lies between {span}. Check the unit, and that this is "
                "the right value or file" + ("." if lowest == highest else " with its nodata value declared.")
            )


@dataclass(frozen=True)
class Raster:
    """One band of a file. Any thread or process can read it, each through a handle of its own."""

    name: str
    band: int
    grid: Grid
    flips: tuple[bool, bool]
    """Whether the file's rows run south to north, and its columns east to west."""
    fills: tuple[float, ...] = ()
    """Values that mean no data, though the file does not say so."""

    @cached_property
    def _handles(self) -> threading.local:
        """They close with their thread, or with this object."""
        return threading.local()

    def __reduce__(self) -> tuple[Any, ...]:
        return Raster, (self.name, self.band, self.grid, self.flips, self.fills)

    def read(self, window: Grid) -> Floats:
        """The values in a window that the raster holds; NaN where there is no data."""
        period = self.grid.period
        if period is None or 0 <= window.cols.start <= window.cols.stop <= period:
            return self._read(window.rows, window.cols)
        cols = np.arange(window.cols.start, window.cols.stop) % period
        runs = np.split(cols, np.flatnonzero(cols[1:] == 0) + 1)
        return np.hstack([self._read(window.rows, range(run[0], run[-1] + 1)) for run in runs])

    def _read(self, rows: range, cols: range) -> Floats:
        spans = [
            (size - axis.stop, size - axis.start) if flip else (axis.start, axis.stop)
            for axis, size, flip in zip((rows, cols), self.grid.shape, self.flips, strict=True)
        ]
        with _read_errors(self.name):
            if not hasattr(self._handles, "file"):
                self._handles.file = rasterio.open(self.name)
            file = self._handles.file
            stored = file.read(self.band, window=Window.from_slices(*spans), masked=True)
            values = floats(stored.data) * file.scales[self.band - 1] + file.offsets[self.band - 1]
        values[np.ma.getmaskarray(stored) | ~np.isfinite(values) | np.isin(values, self.fills)] = np.nan
        return np.ascontiguousarray(np.flip(values, axis=tuple(np.flatnonzero(self.flips))))

    def checked(self, window: Grid, quantity: Quantity, warn: Warn) -> tuple["Raster", int]:
        """This raster with its undeclared fill values masked, and its number of values in the window.

        Any other value that the quantity cannot have is an error.
        """
        fills: dict[float, int] = {}
        lowest, highest, count, suspects = np.inf, -np.inf, 0, 0
        for tile in window.tiles(1024):
            values = self.read(tile)
            values = values[np.isfinite(values)]
            odd = values[quantity.excludes(values) | (values == -9_999)]
            for value, times in zip(*np.unique(odd, return_counts=True), strict=True):
                if value == 0 or abs(value) > 1e9 or np.isclose(value, _USUAL_FILLS, rtol=1e-6).any():
                    fills[float(value)] = fills.get(float(value), 0) + int(times)
            values = values[~np.isin(values, list(fills))]
            suspects += int((values == -999).sum())
            values = values[values != -999]
            count += values.size
            lowest, highest = values.min(initial=lowest), values.max(initial=highest)
        # -999 is a real depth only where the sea bed comes near it.
        if suspects and lowest > -900 and highest < np.inf:
            fills[-999.0] = suspects
        elif suspects:
            count += suspects
        if lowest <= highest:
            quantity.check(float(lowest), float(highest))
        if fills:
            warn(
                f"{sum(fills.values()):,} cells hold {listed(f'{fill:g}' for fill in fills)}, which is taken "
                "to mean no data, though the file does not declare it."
            )
        return replace(self, fills=tuple(fills)), count


@contextmanager
def _opened(name: str) -> Iterator[Any]:
    with _read_errors(name), rasterio.open(name) as file:
        yield file


@contextmanager
def _read_errors(name: str) -> Iterator[None]:
    try:
        yield
    except RasterioError as error:
        raise InputError(
            f"the raster {Path(name).name} is damaged or cut short ({error.__cause__ or error}). "
            "Download it again."
        ) from error


def files_behind(name: str) -> list[Path]:
    """Every file that a raster draws on: its own, its sidecars, and the members of a VRT with theirs."""
    found, pending = dict[str, None](), [name]
    while pending:
        with (
            suppress(RasterioError),
            warnings.catch_warnings(action="ignore"),
            rasterio.open(pending.pop()) as file,
        ):
            new = [part for part in file.files if part not in found]
            found |= dict.fromkeys(new)
            pending += new if file.driver == "VRT" else []
    # A member of an archive, or a variable of a file, stands for that whole file.
    plain = (Path(re.sub(r'^(?:/vsi\w+/|\w\w+:"?)\{?|(?:"|\}).*|:[^:/\\]+$', "", part)) for part in found)
    holders = [path if path.exists() else next(filter(Path.is_file, path.parents), None) for path in plain]
    return [path for path in dict.fromkeys(holders) if path]


def is_raster(path: Path) -> bool:
    try:
        with warnings.catch_warnings(action="ignore", category=NotGeoreferencedWarning), rasterio.open(path):
            return True
    except RasterioIOError:
        return False


def open_raster(path: Path, variable: str | None, band: int | None, crs: str | None, warn: Warn) -> Raster:
    with warnings.catch_warnings(action="ignore", category=NotGeoreferencedWarning):
        name = _choose_variable(path, variable)
        with _opened(name) as file:
            transform, (height, width), bands = file.transform, file.shape, file.count
            declared = file.crs.to_wkt() if file.crs else None
            is_cf = file.driver == "netCDF" and "degree" in str(file.tags()).lower()
    if transform.is_identity:
        raise InputError("it does not say where it lies (no CRS or geotransform). Export it as a GeoTIFF.")
    if transform.b or transform.d:
        raise InputError("its cells are rotated. Warp it to a north-up grid first, with gdalwarp or QGIS.")
    if (band or 1) > bands or (band is None and bands > 1):
        raise InputError(
            f'it has {bands} band(s). Choose one in the layer\'s table: {{ path = "...", band = 1 }}.'
        )
    west, east = sorted((transform.c, transform.c + transform.a * width))
    south, north = sorted((transform.f, transform.f + transform.e * height))
    settled = settle_crs(declared or (earth.LONLAT if is_cf else None), crs, (west, south, east, north), warn)
    grid = Grid(settled, west, north, abs(transform.a), abs(transform.e), range(height), range(width))
    return Raster(name, band or 1, centred(grid), (transform.e > 0, transform.a < 0))


def centred(grid: Grid) -> Grid:
    """A file's grid, with its longitudes about its own middle and that middle within ±180."""
    middle = grid.lonlat(len(grid.cols) / 2, len(grid.rows) / 2)[0]
    if not np.isfinite(middle):
        raise InputError(
            "its coordinates lie outside its CRS. Name the right one with crs in the layer's table."
        )
    return grid.near(float(earth.unwrap(middle, 0)))


def _choose_variable(path: Path, variable: str | None) -> str:
    with _opened(str(path)) as file:
        names = {name.rpartition(":")[2].strip("/"): name for name in file.subdatasets}
        if file.count and (only := file.tags(1).get("NETCDF_VARNAME")):
            names = {only: str(path)}
    if variable is None and len(names) <= 1:
        return str(next(iter(names.values()), path))
    if variable is None:
        raise InputError(
            f"it holds the variables {listed(names)}. Choose one with variable in the layer's table."
        )
    if variable not in names:
        hint = suggestion(variable, names) if names else "Remove that key, or use band."
        raise InputError(f'it has no variable "{variable}". {hint}')
    return str(names[variable])
