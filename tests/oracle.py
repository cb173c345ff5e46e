"""Slow and obvious answers. Nothing here comes from geowind."""

import math
from itertools import pairwise

import numpy as np
import pyproj
import rasterio
import shapely
from scipy import integrate, stats

GEOD = pyproj.Geod(ellps="WGS84")


def gross_capacity_factor(speeds, powers, rated_kw, a, k, density=1.225):
    """By numerical integration. The curve is moved to the site's density, as IEC 61400-12-1 has it."""
    speeds = np.asarray(speeds) * (1.225 / density) ** (1 / 3)

    def integrand(v):
        return np.interp(v, speeds, powers) * k / a * (v / a) ** (k - 1) * math.exp(-((v / a) ** k))

    return sum(integrate.quad(integrand, low, high)[0] for low, high in pairwise(speeds)) / rated_kw


def scale_of(mean, k):
    return mean / stats.weibull_min(k).mean()


def standard_density(altitude_m):
    return 1.225 * (1 - 2.25577e-5 * altitude_m) ** 4.25588


def densified(geometries, step_degrees=0.002):
    return shapely.get_coordinates(shapely.segmentize(np.asarray(geometries), step_degrees))


def nearest(lon, lat, points):
    """The geodesic distance in km to the nearest of the points, and that point."""
    metres = GEOD.inv(np.full(len(points), lon), np.full(len(points), lat), *points.T)[2]
    return metres.min() / 1000, points[metres.argmin()]


def bilinear(path, lon, lat):
    with rasterio.open(path) as file:
        values, corner = file.read(1).astype(float), file.transform
    col, row = (lon - corner.c) / corner.a - 0.5, (lat - corner.f) / corner.e - 0.5
    left, top = math.floor(col), math.floor(row)
    return (
        np.array([top + 1 - row, row - top])
        @ values[top : top + 2, left : left + 2]
        @ [left + 1 - col, col - left]
    )


def cash_flow(capex, opex, mwh, rate, years, price=0.0, escalation=0.0, salvage=0.0):
    """LCOE and NPV, year by year."""
    cost, energy = capex, 0.0
    for year in range(1, years + 1):
        cost += opex * (1 + escalation) ** (year - 1) / (1 + rate) ** year
        energy += mwh / (1 + rate) ** year
    cost -= salvage * capex / (1 + rate) ** years
    return cost / energy, price * energy - cost


def attabo_per_kw(depth_m, subsea_km, land_km, port_km):
    """CAPEX without the turbine, and yearly O&M (Attabo et al. 2023, equations 22 to 24)."""
    per_mw = 14557 * depth_m + 270667 + (0.38 * subsea_km + 0.4 * land_km + 76.6) * 1e6 / 200
    return per_mw / 1000, (0.29 * port_km**2 + 159 * port_km + 50415) / 1000
