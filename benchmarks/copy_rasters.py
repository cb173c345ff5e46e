"""What a run cannot do without: read its inputs, and write its rasters with rasterio.

Notes the seconds that this takes, less those for loading the finished rasters.
"""

import json
import sys
import time
from pathlib import Path

import pyogrio
import rasterio


def main(result: Path, out: Path, **packing: str) -> None:
    start = time.perf_counter()
    for path in {entry["path"] for entry in json.loads((result / "run.json").read_text("utf-8"))["inputs"]}:
        if path.endswith(".tif"):
            with rasterio.open(path) as file:
                file.read()
        elif path.endswith((".geojson", ".gpkg")):
            pyogrio.read_dataframe(path)
    seconds = time.perf_counter() - start
    for raster in result.glob("rasters/*.tif"):
        with rasterio.open(raster) as file:
            values, profile = file.read(), file.meta | {"driver": "COG"}
        start = time.perf_counter()
        with rasterio.open(
            out / raster.name, "w", **profile, compress="deflate", num_threads=2, **packing
        ) as file:
            file.write(values)
        seconds += time.perf_counter() - start
    (out / "seconds.txt").write_text(str(seconds), "utf-8")


if __name__ == "__main__":
    main(Path(sys.argv[1]), Path(sys.argv[2]), **dict(option.split("=") for option in sys.argv[3:]))
