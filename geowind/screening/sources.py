"""Opens the layers that a study names, and remembers which files were read."""

import glob
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

import numpy as np
import shapely

from geowind.arrays import Array, Floats
from geowind.by_place import LayerTable
from geowind.errors import InputError, Warn, listed, located, warn_at
from geowind.readers.raster import Quantity, Raster, files_behind, is_raster, open_raster
from geowind.readers.reanalysis import Reanalysis, open_reanalysis
from geowind.readers.text import existing
from geowind.readers.vector import TABLE_SUFFIXES, Features, is_vector, read_features
from geowind.spatial import earth, shapes
from geowind.spatial.coverage import Coverage
from geowind.spatial.fields import Field, Gridded, Uniform, Zoned
from geowind.spatial.grid import Grid
from geowind.storage.cache import open_cache
from geowind.storage.checksums import Checksums
from geowind.storage.digest import digest
from geowind.study.study import Study

_SHAPEFILE_PARTS = (".shx", ".dbf", ".prj", ".cpg")


def misses(layer: earth.Bounds, region: earth.Bounds) -> InputError:
    return InputError(
        f"it has no data in the region. The layer spans {earth.describe(layer)}, and the region "
        f"{earth.describe(region)}. Use a layer that covers the region, or check both for a wrong CRS."
    )


class Sources:
    def __init__(self, study: Study, warn: Warn) -> None:
        self.study = study
        self.warn = warn
        self.files: dict[tuple[str, Path], None] = {}
        """The key and path of each file that was read, in order."""
        self.region: Coverage | None = None
        """Set once the region is known."""
        self.checksums = Checksums()
        self.cache = open_cache(self.checksums, warn)
        self._reanalysis: Reanalysis | None = None
        self._shapes: dict[tuple[str, str], None] = {}

    def record(self, key: str, path: Path) -> None:
        sidecars = map(path.with_suffix, _SHAPEFILE_PARTS) if path.suffix.lower() == ".shp" else ()
        for part in (path, *filter(Path.exists, sidecars)):
            self.checksums.watch(part)
            self.files[key, part] = None

    def fingerprint(self, *prefixes: str) -> str:
        """A digest of all that has been read so far under the keys that begin like one of these."""
        files = [(key, self.checksums.of(path)) for key, path in self.files if key.startswith(prefixes)]
        return digest(files, [found for found in self._shapes if found[0].startswith(prefixes)])

    @contextmanager
    def opening(self, key: str, layer: LayerTable, *unused: str) -> Iterator[tuple[Path, Warn]]:
        """A layer's path, with errors and warnings in the block put under its key and file."""
        path = self.study.path(layer.path)
        with located(f"{key}: {path.name}"):
            self.record(key, existing(path))
            if given := [name for name in unused if getattr(layer, name)]:
                raise InputError(f"{listed(given)} cannot be used with this kind of layer. Remove it.")
            yield path, warn_at(f"{key}: {path.name}", self.warn)

    def is_raster(self, key: str, layer: LayerTable) -> bool:
        with self.opening(key, layer) as (path, _):
            if path.suffix.lower() in TABLE_SUFFIXES and layer.column:
                return False
            if is_raster(path) and not (layer.column and is_vector(path)):
                return True
            if not (is_vector(path) or path.suffix.lower() in TABLE_SUFFIXES):
                raise InputError(
                    "it cannot be read as a raster or a vector layer. It may be damaged or cut short; "
                    "download or export it again."
                )
            return False

    def raster(self, key: str, layer: LayerTable) -> Raster:
        with self.opening(key, layer, "layer", "where", "column") as (path, warn):
            raster = open_raster(path, layer.variable, layer.band, layer.crs, warn)
            for part in files_behind(raster.name):
                self.record(key, path if part.samefile(path) else part)
            return raster

    def features(self, key: str, layer: LayerTable, *, has_column: bool = False) -> Features:
        with self.opening(key, layer, "variable", "band", *["column"] * (not has_column)) as (path, warn):
            features = read_features(path, layer.layer, layer.where, layer.crs, warn)
        # A vector file may draw on others that GDAL does not name, so what was read counts too.
        self._shapes[key, features.digest(layer.column)] = None
        return features

    def polygons(self, key: str, layer: LayerTable) -> Array:
        features = self.features(key, layer)
        with self.opening(key, layer):
            return features.polygons()

    def reanalysis(self) -> Reanalysis:
        if self._reanalysis is None:
            key, paths = "wind.reanalysis", []
            for layer in self.study.wind.reanalysis or []:
                for match in self._matches(layer):
                    unused = [name for name in LayerTable.model_fields if name != "path"]
                    with self.opening(key, layer.model_copy(update={"path": match}), *unused) as (path, _):
                        paths.append(path)
            with located(key):
                self._reanalysis = open_reanalysis(list(dict.fromkeys(paths)), warn_at(key, self.warn))
        return self._reanalysis

    def _matches(self, layer: LayerTable) -> list[str]:
        """The files that a pattern stands for, or else the pattern itself."""
        path, folder = self.study.path(layer.path), self.study.path(".")
        pattern = path.relative_to(folder) if path.is_relative_to(folder) else path
        found = [] if path.exists() else glob.glob(str(pattern), root_dir=folder, recursive=True)  # noqa: PTH207
        return sorted(found) or [layer.path]

    def field(self, key: str, value: float | LayerTable, quantity: Quantity, grid: Grid) -> Field:
        """A number that may vary by place: one value, a raster, or polygons with a column."""
        if not isinstance(value, LayerTable):
            with located(key):
                quantity.check(value, value)
            return Uniform(value)
        if self.is_raster(key, value):
            return self.gridded(key, value, quantity, grid)
        geometry, values = self.valued_shapes(key, value, quantity)
        with self.opening(key, value):
            if (shapely.get_dimensions(geometry) < 2).any():
                raise InputError("it has points or lines, but this key takes a raster or polygons. Give one.")
            return self.zoned(geometry, values, grid)

    def gridded(self, key: str, layer: LayerTable, quantity: Quantity, grid: Grid) -> Gridded:
        raster = self.raster(key, layer)
        raster = replace(raster, grid=raster.grid.near(grid.meridian))
        with self.opening(key, layer) as (_, warn):
            raster, count = raster.checked(
                raster.grid.over(grid.bounds).grown(2, 2).held_by(raster.grid), quantity, warn
            )
            if not count:
                raise misses(raster.grid.bounds, grid.bounds)
        return Gridded(raster.grid, raster.read, self.region)

    def valued_shapes(self, key: str, layer: LayerTable, quantity: Quantity) -> tuple[Array, Floats]:
        features = self.features(key, layer, has_column=True)
        with self.opening(key, layer) as (_, warn):
            if layer.column is None:
                raise InputError(
                    f'a vector layer needs the column that holds {quantity.name}: {{ path = "...", column = '
                    f'"..." }}. Its columns are: {listed(features.columns)}.'
                )
            values = features.numbers(layer.column)
            known = np.isfinite(values) & (values != -9_999)
            if not known.any():
                raise InputError(f'the column "{layer.column}" is empty. Choose another.')
            if not known.all():
                warn(f"{(~known).sum()} of {known.size} features have no {layer.column}, and are left out.")
            quantity.check(values[known].min(), values[known].max())
        return features.shapes[known], values[known]

    @staticmethod
    def zoned(polygons: Array, values: Floats, grid: Grid) -> Zoned:
        if not shapes.cut_to(polygons, grid.bounds).size:
            raise misses(tuple(shapely.total_bounds(polygons)), grid.bounds)
        return Zoned(polygons, values, grid)
