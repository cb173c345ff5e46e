"""The ground that a study's exclusions cover, from vectors or rasters, with their buffers."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import PurePosixPath

import numpy as np
import rasterio.features
import shapely

from geowind.arrays import Array, Bools, Floats
from geowind.errors import InputError, listed
from geowind.screening.sources import Sources
from geowind.spatial import earth, shapes
from geowind.spatial.coverage import Coverage
from geowind.spatial.earth import Bounds
from geowind.spatial.grid import Grid
from geowind.spatial.plane import Plane
from geowind.study.tables import Exclusion

_RASTER_KEYS = ("values", "above", "below")


def open_exclusions(sources: Sources, grid: Grid) -> Iterator[tuple[str, Coverage]]:
    """Each exclusion's name, and what it covers."""
    for index, exclusion in enumerate(sources.study.exclusions):
        key, buffer_km = f"exclusions[{index}]", exclusion.buffer_m / 1000
        near = earth.widen(grid.bounds, 1.1 * buffer_km + 1)
        read = _from_raster if sources.is_raster(key, exclusion) else _from_vector
        found = read(sources, key, exclusion, near, grid)
        if buffer_km and found.size:
            found = Plane.over(grid.bounds).buffered(found, buffer_km)
        yield exclusion.name or PurePosixPath(exclusion.path).stem, Coverage(found, grid)


def _from_vector(sources: Sources, key: str, exclusion: Exclusion, near: Bounds, grid: Grid) -> Array:
    found = sources.features(key, exclusion).shapes
    with sources.opening(key, exclusion) as (_, warn):
        if given := [name for name in _RASTER_KEYS if getattr(exclusion, name) is not None]:
            raise InputError(f"{listed(given)} applies only to rasters. Choose features with where.")
        if not exclusion.buffer_m and (thin := shapely.get_dimensions(found) < 2).any():
            cause = f"{thin.sum():,} of its {thin.size:,} features are lines or points, which cover no area"
            if thin.all():
                raise InputError(f"{cause}. Give buffer_m.")
            warn(f"{cause} without buffer_m.")
    return shapes.cut_to(found, near)


def _from_raster(sources: Sources, key: str, exclusion: Exclusion, near: Bounds, grid: Grid) -> Array:
    raster = sources.raster(key, exclusion)
    raster = replace(raster, grid=raster.grid.near(grid.meridian))
    found, present = [np.array([], dtype=object)], set[float]()
    with sources.opening(key, exclusion) as (_, warn):
        if all(getattr(exclusion, name) is None for name in _RASTER_KEYS):
            raise InputError("a raster must say which cells it excludes. Add values = [...], above or below.")
        for block in raster.grid.over(near).held_by(raster.grid).tiles(512):
            values = raster.read(block)
            if len(present) < 1000:
                present.update(np.unique(values[np.isfinite(values)]).tolist())
            if (excluded := _excluded(values, exclusion)).any():
                found.append(_outlines(excluded, block))
        if present and len(found) == 1:
            shown = listed((f"{value:g}" for value in sorted(present)), most=45)
            warn(
                f"none of its cells near the region match. The values present are: {shown}. "
                "Its nodata value never matches."
            )
    return np.concatenate(found)


def _excluded(values: Floats, exclusion: Exclusion) -> Bools:
    """With both bounds, the band between them if `above` is the lower; else what lies beyond either."""
    # A file's single precision must not put 0.1 above a bound of 0.1.
    single, above, below = values.astype(np.float32), exclusion.above, exclusion.below
    wanted = exclusion.values or []
    over = single > np.float32(np.inf if above is None else above)
    under = single < np.float32(-np.inf if below is None else below)
    is_band = above is not None and below is not None and above < below
    listed_values = np.isin(values, wanted) | np.isin(values, np.array(wanted, dtype=np.float32))
    return np.asarray((over & under if is_band else over | under) | listed_values)


def _outlines(excluded: Bools, block: Grid) -> Array:
    drawn = rasterio.features.shapes(excluded.view(np.uint8), excluded, transform=block.transform)
    return shapes.to_lonlat(np.array([shapely.geometry.shape(shape) for shape, _ in drawn]), block.crs)
