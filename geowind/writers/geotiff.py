"""Layers as cloud-optimised GeoTIFFs."""

import errno
import json
import math
import tempfile
from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

import numpy as np
import rasterio
import rasterio.shutil
from rasterio._err import CPLE_BaseError
from rasterio.errors import RasterioError
from rasterio.transform import Affine
from rasterio.windows import Window

from geowind import details
from geowind.arrays import Array
from geowind.kernel import kernel
from geowind.layers import Layer
from geowind.screening.store import TileStore
from geowind.spatial.grid import Grid
from geowind.writers.disk import check_room

_BLOCK = 512
_DEEPEST_OVERVIEW = 9
"""At this level a block has become one cell."""


def write_geotiff(path: Path, layer: Layer, currency: str, store: TileStore) -> None:
    """GDAL makes a COG only as a copy, so the layer and its overviews go through plain files first."""
    with _drafting(path) as draft:
        _write_plain(plain := draft.with_name("plain.tif"), layer, layer.unit_in(currency), store)
        resampling = "nearest" if layer.is_class else "average"
        packing = {"compress": "deflate", "predictor": "yes", "level": 1, "bigtiff": "if_safer"}
        rasterio.shutil.copy(plain, draft, driver="COG", resampling=resampling, **packing)
        check_room(draft)


def _write_plain(path: Path, layer: Layer, unit: str, store: TileStore) -> None:
    """Uncompressed, with each overview in an `.ovr` file of the one before."""
    grid = store.grid
    levels = min(max(math.ceil(math.log2(max(grid.shape) / _BLOCK)), 0), _DEEPEST_OVERVIEW)
    with ExitStack() as stack:
        files = [
            stack.enter_context(_created(f"{path}{'.ovr' * level}", grid, level, 1, layer.dtype, layer.blank))
            for level in range(levels + 1)
        ]
        for block in grid.tiles(_BLOCK):
            rows, cols = block.index_in(grid)
            for values in store.read_some([layer.name], block).values():
                for level, file in enumerate(files):
                    if level:
                        values = values[::2, ::2] if layer.is_class else _halved(values)
                    window = Window(cols.start >> level, rows.start >> level, *values.shape[::-1])
                    file.write(values[None], window=window)
        files[0].units, files[0].descriptions = (unit,), (layer.name,)
        classes = {f"class_{code}": name for name, code in layer.classes.items()}
        files[0].update_tags(1, units=unit, long_name=layer.label, description=layer.description, **classes)


@kernel
def _halved(values: Array) -> Array:
    """The mean of each two by two cells, less the blank ones."""
    height, width = values.shape
    halved = np.empty(((height + 1) // 2, (width + 1) // 2), dtype=np.float32)
    for row in range(len(halved)):
        upper, lower = values[2 * row], values[min(2 * row + 1, height - 1)]
        for col in range(halved.shape[1]):
            left, right = np.uint64(2 * col), np.uint64(min(2 * col + 1, width - 1))
            total, count = 0.0, 0
            for value in (upper[left], upper[right], lower[left], lower[right]):
                total, count = total + (0.0 if math.isnan(value) else value), count + (not math.isnan(value))
            halved[row, col] = total / count if count else np.nan
    return halved


def write_bands(path: Path, names: Sequence[str], tags: Mapping[str, str], store: TileStore) -> None:
    """Named bands that are only looked up, never viewed: no overviews, and no room taken by blank blocks."""
    packing = {"interleave": "band", "compress": "deflate", "zlevel": 1, "predictor": 3}
    with (
        _drafting(path) as draft,
        _created(draft, store.grid, 0, len(names), "float32", np.nan, **packing) as file,
    ):
        file.update_tags(**{details.BANDS_TAG: json.dumps(names)}, **tags)
        for block in store.grid.tiles(_BLOCK):
            window = Window.from_slices(*block.index_in(store.grid))
            for name, values in sorted(store.read_some(names, block).items()):
                file.write(
                    values.astype(np.float32, copy=False)[None], [1 + names.index(name)], window=window
                )


@contextmanager
def _created(
    path: Path | str, grid: Grid, level: int, bands: int, dtype: str, blank: float, **options: Any
) -> Iterator[Any]:
    """A new sparse GeoTIFF for a level of a grid's overviews."""
    height, width = (-(-size >> level) for size in grid.shape)
    side, transform = max(_BLOCK >> level, 16), grid.transform * Affine.scale(1 << level)
    blocks = {"tiled": True, "blockxsize": side, "blockysize": side, "bigtiff": "if_safer", "sparse_ok": True}
    crs = None if level else grid.crs
    with rasterio.open(
        path, "w", "GTiff", width, height, bands, crs, transform, dtype, blank, **blocks, **options
    ) as file:
        yield file
    check_room(Path(path))


@contextmanager
def _drafting(path: Path) -> Iterator[Path]:
    """A draft that takes the path's place once it is whole. Any failure of GDAL's is an `OSError`."""
    try:
        # Beside the result, so that what a killed worker leaves is not taken for a part of it.
        with tempfile.TemporaryDirectory(dir=path.parents[2]) as scratch:
            yield Path(scratch) / path.name
            (Path(scratch) / path.name).replace(path)
    except (RasterioError, CPLE_BaseError) as error:
        raise OSError(errno.EIO, f"{path.name}: {error.__cause__ or error}") from error
