"""A results folder, opened."""

import json
import os
from functools import cached_property
from pathlib import Path
from typing import Any

import folium
import geopandas as gpd
import pandas as pd
import pyogrio
import rioxarray
import xarray as xr

from geowind.errors import InputError
from geowind.layers import LAYERS
from geowind.report.map import MAPPED_LAYER, build_map
from geowind.screening.farms import WHOLE_COLUMNS
from geowind.writers.folder import RUN_FILE
from geowind.writers.results import BACKDROP_FILE, DESIGNS_FILE, SITES_FILE, raster_file
from geowind.writers.run_record import RESULT_FORMAT


class Result:
    """The result of a screening. Its files are read when they are first asked for."""

    def __init__(self, path: Path, run: dict[str, Any]) -> None:
        self.path = path
        """The results folder."""
        self.run = run
        """The content of `run.json`."""

    def __repr__(self) -> str:
        return f"<geowind.Result {self.run['study']['name']!r} in {self.path}>"

    @property
    def warnings(self) -> list[str]:
        return list(self.run["warnings"])

    @cached_property
    def layers(self) -> xr.Dataset:
        """The rasters, lazily, with their CRS and units."""
        layers = {}
        for name in LAYERS:
            if raster_file(name) in self.run["files"]:
                # With no lock, rioxarray holds no file open that a later run would need to replace.
                raster = rioxarray.open_rasterio(self.path / raster_file(name), chunks=2048, lock=False)
                assert isinstance(raster, xr.DataArray)
                layers[name] = raster.squeeze("band", drop=True).assign_attrs(
                    units=LAYERS[name].unit_in(self.run["study"]["finance"]["currency"]),
                    long_name=LAYERS[name].label,
                )
        return xr.Dataset(layers, attrs={"crs": self.run["grid"]["crs"]})

    @property
    def sites(self) -> gpd.GeoDataFrame:
        """The sites on land, then those at sea, each by rank."""
        return self._places["sites"]

    @property
    def candidates(self) -> gpd.GeoDataFrame | None:
        """The places that the study names, if it names any."""
        return self._places.get("candidates")

    @cached_property
    def designs(self) -> pd.DataFrame:
        """The designs that were offered, by the number that the `design` layer uses."""
        return pd.read_csv(self.path / DESIGNS_FILE, index_col="design")

    def map(self) -> folium.Map:
        """The map of `map.html`, to show in a notebook or to add layers to."""
        raster = raster_file(MAPPED_LAYER)
        path = self.path / raster if raster in self.run["files"] else None
        return build_map(self.run, path, _layers_of(self.path / BACKDROP_FILE), self._places)

    @cached_property
    def _places(self) -> dict[str, gpd.GeoDataFrame]:
        whole = dict.fromkeys(WHOLE_COLUMNS, "Int64")
        return {name: frame.astype(whole) for name, frame in _layers_of(self.path / SITES_FILE).items()}


def _layers_of(path: Path) -> dict[str, gpd.GeoDataFrame]:
    return {name: pyogrio.read_dataframe(path, layer=name) for name, _ in pyogrio.list_layers(path)}


def open_result(path: str | os.PathLike[str]) -> Result:
    """Open a folder that `screen` wrote."""
    folder = Path(path).expanduser().absolute()
    try:
        run = json.loads((folder / RUN_FILE).read_text(encoding="utf-8"))
        if run.get("unfinished"):
            raise InputError(f"{path}: a run was stopped while it wrote here. Screen the study again.")
        if run["format"] > RESULT_FORMAT:
            raise InputError(f"{path}: it has format {run['format']}, from a newer geowind. Upgrade geowind.")
        missing = [name for name in run["files"] if not (folder / name).is_file()]
    except InputError:
        raise
    except (OSError, ValueError, KeyError, TypeError, AttributeError) as error:
        raise InputError(
            f"{path}: it has no {RUN_FILE} from geowind. Give the folder that screen wrote."
        ) from error
    if missing:
        raise InputError(
            f"{path}: {missing[0]} is missing from this result. Put it back, or screen the study again."
        )
    return Result(folder, run)
