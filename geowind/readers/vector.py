"""Vector layers and tables of points, filtered, repaired and in longitude and latitude."""

import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyogrio
import shapely
from pyogrio.errors import DataLayerError, DataSourceError

from geowind.arrays import Array, Bools, Floats, floats
from geowind.errors import InputError, Warn, listed, suggestion
from geowind.readers.crs import settle_crs
from geowind.readers.table import Table, plain, read_table
from geowind.readers.text import read_bytes
from geowind.spatial import shapes
from geowind.spatial.earth import LONLAT
from geowind.storage.digest import digest

_LATITUDE = r"(lat|latitude|y|northing)(deg|degrees|dd|n)?"
_LONGITUDE = r"(lon|long|lng|longitude|x|easting)(deg|degrees|dd|e)?"
_NAME_COLUMNS = ("name", "sitename", "site", "project", "label", "title", "id")
TABLE_SUFFIXES = {".csv", ".tsv", ".txt", ".xlsx", ".xls"}


@dataclass(frozen=True)
class Features:
    shapes: Array
    """In longitude and latitude; valid, and none empty."""
    columns: pd.DataFrame
    table: Table | None = None
    """The text that the columns came from, for a table of points."""

    def column(self, name: str) -> pd.Series:
        return self.columns[_column_name(self.columns, name)]

    def numbers(self, name: str) -> Floats:
        """A column as numbers, NaN where blank."""
        column = self.column(name)
        if self.table is not None:
            return floats(self.table.numbers(self.table.header.index(column.name))[column.index])
        try:
            return floats(pd.to_numeric(column).astype(float))
        except (ValueError, TypeError) as error:
            raise InputError(f'the column "{name}" must hold numbers ({error}). Choose another.') from error

    def names(self, column: str | None, unnamed: str) -> list[str]:
        """From a column, by default one that looks like names. A feature with none gets a number."""
        by_plain = {plain(str(known)): known for known in self.columns}
        column = column or next((by_plain[name] for name in _NAME_COLUMNS if name in by_plain), None)
        names = [None] * len(self.shapes) if column is None else self.column(column).tolist()
        return [
            f"{unnamed} {i}" if pd.isna(name) or name == "" else str(name) for i, name in enumerate(names, 1)
        ]

    def digest(self, column: str | None) -> str:
        """Of the shapes, and of a column if they have it."""
        named = [name for name in self.columns if column and str(name).lower() == column.lower()]
        return digest(
            np.frombuffer(b"".join(shapely.to_wkb(self.shapes)), np.uint8),
            self.columns[named].to_dict("list"),
        )

    def polygons(self) -> Array:
        if (shapely.get_dimensions(self.shapes) < 2).any():
            kinds = listed(sorted({shape.geom_type for shape in self.shapes}))
            raise InputError(f"this layer must hold only polygons, but has {kinds}. Give a layer of areas.")
        return shapes.parts(self.shapes, 2)


def is_vector(path: Path) -> bool:
    try:
        return bool(pyogrio.list_layers(path).size)
    except DataSourceError:
        return False


def read_features(
    path: Path, layer: str | None, where: Mapping[str, Sequence[object]], crs: str | None, warn: Warn
) -> Features:
    table = None
    if path.suffix.lower() in TABLE_SUFFIXES:
        if layer is not None:
            raise InputError("a table has no layers. Remove that key.")
        table = read_table(path, [_LATITUDE, _LONGITUDE], "latitude and longitude", warn)
        geometry, declared = _points(table, in_degrees=crs is None), LONLAT
        columns = pd.DataFrame(table.rows, columns=table.header)
        columns = columns.loc[:, ~columns.columns.duplicated()]
    else:
        geometry, columns, declared = _read_layer(path, layer)
    chosen = _matching(columns, where, warn)
    if (empty := chosen & (shapely.is_missing(geometry) | shapely.is_empty(geometry))).any():
        warn(f"{empty.sum()} of {chosen.sum()} features have no geometry, and are left out.")
        chosen &= ~empty
    if not chosen.any():
        raise InputError("it has no features with a geometry. Check the file and its layer.")
    geometry = shapely.force_2d(geometry[chosen])
    settled = settle_crs(declared, crs, tuple(shapely.total_bounds(geometry)), warn)
    # Before they are projected: GEOS drops a loop of an invalid outline when it adds points to it.
    if (invalid := (shapely.get_dimensions(geometry) == 2) & ~shapely.is_valid(geometry)).any():
        warn(f"{invalid.sum()} invalid polygon(s) were repaired.")
        geometry[invalid] = shapely.make_valid(geometry[invalid], method="structure", keep_collapsed=False)
    sound = ~shapely.is_empty(geometry)
    if not sound.any():
        raise InputError("its polygons enclose no area. Check the file.")
    geometry = shapes.to_lonlat(geometry[sound], settled)
    if not np.isfinite(shapely.get_coordinates(geometry)).all():
        raise InputError(
            "its coordinates lie outside its CRS. Name the right one with crs in the layer's table."
        )
    # Rings that touch may come to cross by a hair.
    if (invalid := (shapely.get_dimensions(geometry) == 2) & ~shapely.is_valid(geometry)).any():
        geometry[invalid] = shapely.make_valid(geometry[invalid], method="structure", keep_collapsed=False)
    return Features(geometry, columns[chosen][sound], table)


def _read_layer(path: Path, layer: str | None) -> tuple[Array, pd.DataFrame, Any]:
    try:
        names = [name for name, kind in pyogrio.list_layers(path) if kind is not None]
        if layer is None and len(names) > 1:
            raise InputError(
                f"it has the layers {listed(names)}. Choose one with layer in the layer's table."
            )
        if not names:
            raise InputError("it has no layer with geometry. Give a GeoPackage, GeoJSON or shapefile.")
        if layer is not None and layer not in names:
            raise InputError(f'it has no layer "{layer}". {suggestion(layer, names)}')
        # GDAL remarks on open rings and repeated ids; the first is mended here and the second is harmless.
        with warnings.catch_warnings(action="ignore"):
            frame = pyogrio.read_dataframe(path, layer=layer or names[0], on_invalid="fix")
    except (DataSourceError, DataLayerError, UnicodeDecodeError) as error:
        is_tiff = path.is_file() and read_bytes(path, 2) in (b"II", b"MM")
        cause = "it is a raster, or a damaged one" if is_tiff else str(error).split(";")[0].rstrip(". ")
        raise InputError(
            f"it cannot be read as a vector layer: {cause}. Give a whole GeoPackage, GeoJSON or shapefile."
        ) from error
    columns = pd.DataFrame(frame.drop(columns=frame.geometry.name))
    return np.array(frame.geometry.array), columns, frame.crs and frame.crs.to_wkt()


def _points(table: Table, *, in_degrees: bool) -> Array:
    axes = []
    for pattern, limit in ((_LONGITUDE, 360), (_LATITUDE, 90)):
        column = table.find(pattern)
        assert column is not None
        values = table.require(column, table.numbers(column, grouped=not in_degrees))
        if in_degrees and (wrong := np.flatnonzero(np.abs(values) > limit)).size:
            raise InputError(
                f'line {table.lines[wrong[0]]}: {values[wrong[0]]:g} under "{table.header[column]}" '
                "is beyond "
                f"{limit} degrees. Check that latitude and longitude are not swapped; for metres, set crs."
            )
        axes.append(values)
    return np.asarray(shapely.points(*axes))


def _column_name(columns: pd.DataFrame, name: str) -> str:
    by_lower = {str(known).lower(): str(known) for known in columns}
    if name not in columns and name.lower() not in by_lower:
        hint = suggestion(name, by_lower.values()) if by_lower else "It has no columns at all."
        raise InputError(f'it has no column "{name}". {hint}')
    return name if name in columns else by_lower[name.lower()]


def _comparable(value: object) -> object:
    """Numbers as numbers, however they are stored, and all else as text."""
    try:
        return float(value)  # type: ignore[arg-type]
    except (TypeError, ValueError):
        return str(value).strip()


def _matching(columns: pd.DataFrame, where: Mapping[str, Sequence[object]], warn: Warn) -> Bools:
    chosen = np.ones(len(columns), dtype=bool)
    for name, values in where.items():
        column = columns[_column_name(columns, name)]
        present = np.array([_comparable(value) for value in column], dtype=object)
        matches = np.zeros_like(chosen)
        for value in values:
            matches |= present == _comparable(value)
        if not (chosen & matches).any():
            found = sorted(column[chosen].dropna().map(_comparable).unique(), key=str)
            shown = listed((f"{value:g}" if isinstance(value, float) else value for value in found), most=30)
            raise InputError(f"no feature has {name} = {listed(values)}. The values present are: {shown}.")
        if unmatched := [value for value in values if not (present == _comparable(value)).any()]:
            warn(f"no feature has {name} = {listed(unmatched)}. Check the spelling in where.")
        chosen &= matches
    return chosen
