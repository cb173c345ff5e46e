"""Writers of GIS files in the many layouts that their formats allow."""

import zipfile
from dataclasses import dataclass, replace

import numpy as np
import pyproj
import rasterio
import xarray as xr
from rasterio.transform import Affine

from tests.worlds import write_raster


@dataclass(frozen=True)
class Map:
    """Values in quarters, which every type holds exactly. The first row is the northern one."""

    values: np.ndarray
    west: float
    north: float
    step: float
    epsg: int

    @classmethod
    def random(cls, rng):
        values = rng.integers(1, 200, rng.integers(5, 12, 2)) / 4
        values[rng.random(values.shape) < 0.1] = np.nan
        if rng.random() < 0.25:
            return cls(values, 4_100_000.0, 3_500_000.0, 250.0, 3035)
        west = float(rng.choice([-70.3, -0.3, 12.1, 179.7]))
        return cls(values, west, float(rng.choice([-16.2, 0.3, 70.1])), float(rng.choice([0.1, 0.25])), 4326)

    def part(self, rows, cols):
        west, north = self.west + cols.start * self.step, self.north - rows.start * self.step
        return replace(self, values=self.values[rows, cols], west=west, north=north)

    def turned(self, rng):
        """With its longitudes written another way, where there is one."""
        turn = -360 if self.west > 179 else 360 if self.west < -10 else 0
        return replace(self, west=self.west + turn * (self.epsg == 4326) * rng.integers(2))

    @property
    def centres(self):
        rows, cols = (np.arange(size) + 0.5 for size in self.values.shape)
        return self.west + cols * self.step, self.north - rows * self.step

    def read_from(self, raster):
        """A raster's values at these cells, whose centres must be its own."""
        grid = raster.grid.near(self.west) if self.epsg == 4326 else raster.grid
        col, row = grid.position(*np.meshgrid(*self.centres), f"EPSG:{self.epsg}")
        np.testing.assert_allclose([col % 1, row % 1], 0.5, atol=1e-3)
        assert grid.shape == self.values.shape
        return raster.read(grid)[row.astype(int), col.astype(int)]


def write_tiff(path, drawn, rng):
    drawn = drawn.turned(rng)
    values, (height, width) = drawn.values, drawn.values.shape
    transform = Affine(drawn.step, 0, drawn.west, 0, -drawn.step, drawn.north)
    if rng.integers(2):
        values, transform = values[::-1], transform @ Affine(1, 0, 0, 0, -1, height)
    if rng.integers(2):
        values, transform = values[:, ::-1], transform @ Affine(-1, 0, width, 0, 1, 0)
    dtype, nodata = [("float32", np.nan), ("float64", -3.4e38), ("int16", -32768), ("uint8", 255)][
        rng.integers(4)
    ]
    scale, offset = (0.25, -1) if "int" in dtype else (1, 0)
    profile = {
        "compress": rng.choice(["none", "deflate", "lzw", "zstd"]),
        "bigtiff": rng.choice(["yes", "no"]),
        "endianness": rng.choice(["little", "big"]),
    } | ({"tiled": True, "blockxsize": 16, "blockysize": 16} if rng.integers(2) else {})
    stored = np.where(np.isnan(values), nodata, (values - offset) / scale)
    write_raster(path, stored, transform, f"EPSG:{drawn.epsg}", dtype=dtype, nodata=nodata, **profile)
    with rasterio.open(path, "r+") as file:
        file.scales, file.offsets = (scale,), (offset,)
    return path


def write_netcdf(path, drawn, rng):
    (x, y), is_degrees = drawn.turned(rng).centres, drawn.epsg == 4326
    names = [("x", "y"), ("lon", "lat"), ("longitude", "latitude")][rng.integers(3) * is_degrees]
    units = ("degrees_east", "degrees_north") if is_degrees else ("m", "m")
    x = [x, x % 360, (x + 180) % 360 - 180][rng.integers(3) * is_degrees]
    precision = rng.choice(["f4", "f8"])
    axes = {n: (n, v.astype(precision), {"units": u}) for n, v, u in zip(names, (x, y), units, strict=True)}
    data = xr.Dataset({"z": (names[::-1], drawn.values)}, axes)
    data = data.isel({name: slice(None, None, rng.choice([1, -1])) for name in names})
    data = data.transpose(*rng.permutation(names).tolist())
    data = data.expand_dims(time=[0]) if rng.integers(2) else data
    if not is_degrees:
        data["z"].attrs["grid_mapping"], data["crs"] = "crs", ((), 0, pyproj.CRS(drawn.epsg).to_cf())
    packed = {"dtype": "int16", "scale_factor": 0.25, "add_offset": 20.0, "_FillValue": -32767}
    encoding = [packed, {"dtype": "float32", "_FillValue": 1e15}, {}][rng.integers(3)]
    data.to_netcdf(
        path, format=rng.choice(["NETCDF4", "NETCDF3_CLASSIC", "NETCDF3_64BIT"]), encoding={"z": encoding}
    )
    return path


def write_ascii(path, drawn, rng):
    drawn = drawn.turned(rng)
    (height, width), (kind, inset) = drawn.values.shape, [("corner", 0), ("center", 0.5)][rng.integers(2)]
    header = {
        "ncols": width,
        "nrows": height,
        f"xll{kind}": drawn.west + inset * drawn.step,
        f"yll{kind}": drawn.north - (height - inset) * drawn.step,
        "cellsize": drawn.step,
        "NODATA_value": -9999,
    }
    words, each = np.nan_to_num(drawn.values, nan=-9999).astype(str).ravel(), rng.choice([width, 7])
    space, case = str(rng.choice([" ", "\t", "   "])), [str.upper, str][rng.integers(2)]
    lines = [f"{case(key)}{space}{value}" for key, value in header.items()]
    lines += [space.join(words[i : i + each]) for i in range(0, words.size, each)]
    text = "".join(line + str(rng.choice(["\n", "\r\n"])) for line in lines).replace(
        ".", rng.choice([".", ","])
    )
    path.write_bytes(text.encode(rng.choice(["ascii", "utf-8-sig", "utf-16"])))
    path.with_suffix(".prj").write_text(pyproj.CRS(drawn.epsg).to_wkt("WKT1_ESRI"))
    return path


def zipped(path, members):
    """`members` maps names to files or to content."""
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as packed:
        for name, content in members.items():
            packed.writestr(name, content if isinstance(content, bytes | str) else content.read_bytes())
    return path


def vrt_text(source, width=2, band="", inside="", srs="EPSG:4326"):
    """A VRT of one row, whose first two cells come from a source."""
    rectangle = 'xOff="0" yOff="0" xSize="2" ySize="1"'
    return f"""<VRTDataset rasterXSize="{width}" rasterYSize="1">
      <SRS>{srs}</SRS><GeoTransform>4, 1, 0, 55, 0, -1</GeoTransform>
      <VRTRasterBand dataType="Int16" band="1" {band}>{inside}
        <SimpleSource><SourceFilename relativeToVRT="1">{source}</SourceFilename><SourceBand>1</SourceBand>
          <SrcRect {rectangle}/><DstRect {rectangle}/></SimpleSource>
      </VRTRasterBand></VRTDataset>"""


def kml_text(*content):
    inside = "\n".join(content)
    return (
        f'<?xml version="1.0" encoding="UTF-8"?>\n<kml xmlns="http://www.opengis.net/kml/2.2">{inside}</kml>'
    )


def resource_grid_text(points, header=None):
    """`points` has x, y, height and the sectors, each as per mille, A in m/s and k."""
    lines = [header] * bool(header)
    for x, y, height, sectors in points:
        own = "".join(f"{share:4d}{round(10 * a):4d}{round(100 * k):5d}" for share, a, k in sectors)
        lines.append(
            f"Grid point{x:10.1f}{y:10.1f}{12:8.1f}{height:5.1f} 9.99 2.000{500:15.4e}{len(sectors):3d}{own}"
        )
    return "\n".join(lines) + "\n"
