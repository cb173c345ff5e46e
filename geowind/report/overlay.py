"""A layer as an image in the web map's own projection, and its colour scale."""

import base64
import io
import math
from dataclasses import dataclass
from pathlib import Path

import matplotlib as mpl
import matplotlib.image
import numpy as np

from geowind.arrays import Floats, Values, floats
from geowind.readers.raster import open_raster
from geowind.spatial.earth import Bounds

_PIXELS = 1600
"""Along the image's longer side."""
_MERCATOR_LIMIT_DEGREES = 85


@dataclass(frozen=True)
class Scale:
    """A logarithmic colour scale, which the few dearest cells cannot flatten."""

    low: float
    high: float
    colours: str

    @classmethod
    def fitted_to(cls, values: Floats, colours: str) -> "Scale":
        low, high = np.percentile(np.maximum(values[np.isfinite(values)], 1e-3), [0.5, 95])
        return cls(float(low), max(float(high), 1.02 * float(low)), colours)

    def rgba(self, values: Floats) -> np.ndarray:
        share = np.log(np.maximum(values, 1e-3) / self.low) / math.log(self.high / self.low)
        return np.asarray(mpl.colormaps[self.colours](share, bytes=True))

    def ticks(self, count: int) -> Floats:
        return np.geomspace(self.low, self.high, count)

    def css_colours(self) -> list[str]:
        return ["#{:02x}{:02x}{:02x}".format(*colour[:3]) for colour in self.rgba(self.ticks(11))]


@dataclass(frozen=True)
class Overlay:
    url: str
    bounds: Bounds
    scale: Scale
    is_coarser: bool
    """Whether the image shows fewer cells than the raster holds."""


def _northing(latitude: Values) -> Floats:
    held = np.clip(latitude, -_MERCATOR_LIMIT_DEGREES, _MERCATOR_LIMIT_DEGREES)
    return floats(np.arcsinh(np.tan(np.radians(held))))


def _latitude(northing: Values) -> Floats:
    return floats(np.degrees(np.arctan(np.sinh(northing))))


def overlay(path: Path, colours: str, meridian: float, available: Path | None = None) -> Overlay | None:
    """Each pixel has the colour of the cell under its centre, paler the less of it is available.

    None if the layer is all blank.
    """
    raster = open_raster(path, None, None, None, lambda _: None)
    grid = raster.grid.near(meridian)
    west, south, east, north = grid.bounds
    bottom, top = _northing(floats([south, north]))
    pixel = max(math.radians(east - west), top - bottom) / _PIXELS
    width, height = (max(round(span / pixel), 1) for span in (math.radians(east - west), top - bottom))
    longitudes = west + (east - west) * (np.arange(width) + 0.5) / width
    latitudes = _latitude(top - (top - bottom) * (np.arange(height) + 0.5) / height)
    col, row = np.floor(np.nan_to_num(grid.position(*np.meshgrid(longitudes, latitudes)), nan=-1)).astype(
        np.int32
    )

    layers = [raster] + ([open_raster(available, None, None, None, lambda _: None)] if available else [])
    sampled = np.full((len(layers), height, width), np.nan)
    for tile in grid.tiles(2048):
        here = (
            (row >= tile.rows.start)
            & (row < tile.rows.stop)
            & (col >= tile.cols.start)
            & (col < tile.cols.stop)
        )
        for layer, pixels in zip(layers, sampled, strict=True):
            pixels[here] = layer.read(tile)[row[here] - tile.rows.start, col[here] - tile.cols.start]
    values = sampled[0]
    if not np.isfinite(values).any():
        return None
    scale, png = Scale.fitted_to(values, colours), io.BytesIO()
    rgba = scale.rgba(values)
    if available:
        rgba[..., 3] = rgba[..., 3] * (0.25 + 0.75 * np.nan_to_num(sampled[1]))
    matplotlib.image.imsave(png, rgba, format="png", metadata={"Software": "geowind"})
    url = "data:image/png;base64," + base64.b64encode(png.getvalue()).decode()
    return Overlay(
        url, (west, float(_latitude(bottom)), east, float(_latitude(top))), scale, max(grid.shape) > _PIXELS
    )
