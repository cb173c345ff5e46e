"""Layers as cloud-optimised GeoTIFFs."""

import json
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path

import numpy as np
import rasterio
import rasterio.shutil
from rasterio.windows import Window

from geowind import details
from geowind.arrays import Array
from geowind.layers import Layer
from geowind.spatial.grid import Grid

_BLOCK = 512
_BLOCKS = {"tiled": True, "blockxsize": _BLOCK, "blockysize": _BLOCK, "bigtiff": "if_safer"}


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
    with rasterio.open(plain, "w", "GTiff", len(grid.cols), len(grid.rows), **profile, **_BLOCKS) as file:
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


def write_bands(
    path: Path, names: Sequence[str], tags: Mapping[str, str], grid: Grid, read: Callable[[str, Grid], Array]
) -> None:
    """Named bands that are only looked up, never viewed: no overviews, and no room taken by blank blocks."""
    profile = {
        "count": len(names),
        "dtype": "float32",
        "nodata": np.nan,
        "crs": grid.crs,
        "transform": grid.transform,
    }
    packing = {"interleave": "band", "sparse_ok": True, "compress": "deflate", "zlevel": 1, "predictor": 3}
    with rasterio.open(path, "w", "GTiff", *grid.shape[::-1], **profile, **_BLOCKS, **packing) as file:
        file.update_tags(**{details.BANDS_TAG: json.dumps(names)}, **tags)
        for block in grid.tiles(_BLOCK):
            for band, name in enumerate(names, 1):
                if not np.isnan(values := read(name, block).astype(np.float32)).all():
                    file.write(values, band, window=Window.from_slices(*block.index_in(grid)))
