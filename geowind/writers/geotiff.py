"""Layers as cloud-optimised GeoTIFFs."""

from collections.abc import Callable
from pathlib import Path

import rasterio
import rasterio.shutil
from rasterio.windows import Window

from geowind.arrays import Array
from geowind.layers import Layer
from geowind.spatial.grid import Grid

_BLOCK = 512


def write_geotiff(path: Path, layer: Layer, currency: str, grid: Grid, read: Callable[[Grid], Array]) -> None:
    """Write a layer block by block, through a plain GeoTIFF, since GDAL makes a COG only as a copy."""
    plain, unit = path.with_suffix(".plain"), layer.unit_in(currency)
    profile = {
        "count": 1,
        "dtype": layer.dtype,
        "nodata": layer.blank,
        "crs": grid.crs,
        "transform": grid.transform,
    }
    blocks = {"tiled": True, "blockxsize": _BLOCK, "blockysize": _BLOCK, "bigtiff": "if_safer"}
    with rasterio.open(plain, "w", "GTiff", len(grid.cols), len(grid.rows), **profile, **blocks) as file:
        for block in grid.tiles(_BLOCK):
            file.write(read(block), 1, window=Window.from_slices(*block.index_in(grid)))
        file.units, file.descriptions = (unit,), (layer.name,)
        classes = {f"class_{code}": name for name, code in layer.classes.items()}
        file.update_tags(1, units=unit, long_name=layer.label, description=layer.description, **classes)
    rasterio.shutil.copy(
        plain,
        path,
        driver="COG",
        compress="deflate",
        predictor="yes",
        level=1,
        resampling="nearest" if layer.is_class else "average",
        bigtiff="if_safer",
    )
    plain.unlink()
