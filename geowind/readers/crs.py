"""Settling which coordinate system a layer is in."""

import pyproj

from geowind.errors import InputError, Warn
from geowind.spatial.earth import LONLAT

_FIX = 'Name it in the layer\'s table: { path = "...", crs = "EPSG:32631" }.'


def parse_crs(text: str) -> str:
    """A CRS that a user wrote, as WKT."""
    try:
        crs = pyproj.CRS(text)
    except pyproj.exceptions.CRSError as error:
        raise InputError(f'"{text}" is not a coordinate system. Write one such as "EPSG:3035".') from error
    if not (crs.is_geographic or crs.is_projected):
        raise InputError(f'"{text}" is not a map\'s coordinate system. Write one such as "EPSG:3035".')
    return crs.to_2d().to_wkt()


def settle_crs(
    declared: str | None, given: str | None, extent: tuple[float, float, float, float], warn: Warn
) -> str:
    """The user's CRS, else the file's, else WGS 84 where the coordinates can be plain degrees."""
    west, south, east, north = extent
    in_degrees = west >= -362 and east <= 362 and south >= -92 and north <= 92
    where = f"x runs from {west:,.6g} to {east:,.6g} and y from {south:,.6g} to {north:,.6g}"
    crs = pyproj.CRS(parse_crs(given)) if given else pyproj.CRS(declared) if declared else None
    if crs is None or not (crs.is_geographic or crs.is_projected):
        if not in_degrees:
            raise InputError(f"it has no coordinate system (CRS), and is not in degrees: {where}. {_FIX}")
        warn(f"has no coordinate system (CRS), and was taken as WGS 84 degrees, since {where}.")
        return LONLAT
    if crs.is_geographic and not in_degrees:
        if max(-west, east) <= 90 and max(-south, north) <= 360:
            raise InputError(f"latitude and longitude seem swapped: {where}. Save it with longitude first.")
        raise InputError(f"its CRS says degrees, but {where}, so it is in another CRS. {_FIX}")
    return crs.to_2d().to_wkt()
