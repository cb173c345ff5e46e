"""Which files a result has, and where each lies."""

from collections.abc import Iterable
from functools import partial
from pathlib import Path

from geowind.layers import LAYERS
from geowind.screening.farms import COLUMNS
from geowind.screening.run import Screening
from geowind.screening.tasks import Runner
from geowind.writers.backdrop import backdrop_layers
from geowind.writers.features import as_frame, write_csv, write_geojson, write_geopackage
from geowind.writers.geotiff import write_geotiff
from geowind.writers.run_record import design_table

MAP_FILE = "map.html"
SITES_FILE = "vectors/sites.gpkg"
BACKDROP_FILE = "vectors/backdrop.gpkg"
DESIGNS_FILE = "tables/designs.csv"


def raster_file(layer: str) -> str:
    return f"rasters/{layer}.tif"


def write_results(folder: Path, screening: Screening, layers: Iterable[str], runner: Runner) -> None:
    """Write the rasters, vectors and tables into a new folder."""
    for part in ("rasters", "vectors", "tables"):
        (folder / part).mkdir(parents=True)
    job, store = screening.job, screening.store

    def write_layer(name: str) -> None:
        write_geotiff(
            folder / raster_file(name), LAYERS[name], job.currency, store.grid, partial(store.read, name)
        )

    runner.map("Writing rasters", write_layer, list(dict.fromkeys(layers)))

    frames = {"sites": as_frame(screening.sites, COLUMNS)}
    if job.study.sites.candidates:
        frames["candidates"] = as_frame(screening.candidates, (*COLUMNS, "available_fraction", "reason"))
    for name, frame in frames.items():
        write_geojson(folder / f"vectors/{name}.geojson", frame)
        write_csv(folder / f"tables/{name}.csv", frame)
    write_geopackage(folder / SITES_FILE, frames)
    write_geopackage(folder / BACKDROP_FILE, backdrop_layers(job))
    write_csv(folder / DESIGNS_FILE, design_table(screening))
