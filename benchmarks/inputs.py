"""Made-up inputs of a realistic size, the same in every run."""

from pathlib import Path

import geopandas as gpd
import netCDF4
import numpy as np
import shapely

NODES, STEP_DEGREES, HOURS = 48, 0.25, 8760
ROADS_CRS, ROADS_BOUNDS = "EPSG:3035", (4_000_000, 2_900_000, 4_400_000, 3_300_000)


def write_reanalysis(path: Path, years: int) -> Path:
    """Hourly speeds at 100 m and a roughness, as an atlite cutout, which both sides can read."""
    random, axis = np.random.default_rng(0), STEP_DEGREES * np.arange(NODES)
    scale_m_s = random.uniform(6, 11, (NODES, NODES))
    with netCDF4.Dataset(path, "w") as file:
        file.setncatts({"module": "era5", "prepared_features": "wind"})
        for name, values in {"time": np.arange(years * HOURS), "y": 46 + axis, "x": 2 + axis}.items():
            file.createDimension(name, values.size)
            file.createVariable(name, values.dtype, name)[:] = values
        file["time"].units = "hours since 2001-01-01"
        speed, roughness = (
            file.createVariable(n, "f4", ("time", "y", "x")) for n in ("wnd100m", "roughness")
        )
        for start in range(0, years * HOURS, HOURS):
            speed[start : start + HOURS] = scale_m_s * random.weibull(2, (HOURS, NODES, NODES))
            roughness[start : start + HOURS] = 0.03
    return path


def write_roads(path: Path, count: int) -> Path:
    """Winding roads of 5 km, each with ten bends, over a square of 400 km."""
    random = np.random.default_rng(0)
    starts = random.uniform(ROADS_BOUNDS[:2], ROADS_BOUNDS[2:], (count, 1, 2))
    headings = random.uniform(0, 2 * np.pi, (count, 1)) + random.normal(0, 0.3, (count, 11)).cumsum(axis=1)
    steps = 500 * np.stack([np.cos(headings), np.sin(headings)], axis=2)
    gpd.GeoDataFrame(geometry=shapely.linestrings(starts + steps.cumsum(axis=1)), crs=ROADS_CRS).to_file(path)
    return path
