"""The cheapest route by brute force: Dijkstra over all straight legs between close points of the coast.

Nothing here comes from geowind. Shapes are in km on a flat map.
"""

import numpy as np
import pyproj
import shapely
from scipy.sparse.csgraph import dijkstra


def best_routes(land, goals, starts, land_price, spacing_km):
    """For each start, its km at sea and on land. A km at sea costs 1."""
    coast = shapely.get_coordinates(shapely.segmentize(land.boundary, spacing_km))
    nodes = np.concatenate([goals, np.unique(coast, axis=0), starts])
    one, other = np.triu_indices(len(nodes), 1)
    wanted = one < len(nodes) - len(starts)
    one, other = one[wanted], other[wanted]
    legs = shapely.linestrings(np.stack([nodes[one], nodes[other]], axis=1))
    inner, outer = land.buffer(-1e-6, join_style="mitre"), land.buffer(1e-6, join_style="mitre")
    shapely.prepare([inner, outer])
    prices = np.minimum(
        np.where(shapely.intersects(inner, legs), np.inf, 1),
        np.where(shapely.covers(outer, legs), land_price, np.inf),
    )
    price = np.zeros((len(nodes), len(nodes)))
    price[one, other] = price[other, one] = np.where(np.isfinite(prices), prices, 0)
    length = np.hypot(*(nodes[:, None] - nodes).T)
    before = dijkstra(price * length, indices=range(len(goals)), min_only=True, return_predecessors=True)[1]
    found = np.zeros((len(starts), 2))
    for row, node in enumerate(range(len(nodes) - len(starts), len(nodes))):
        while before[node] >= 0:
            found[row, int(price[node, before[node]] != 1)] += length[node, before[node]]
            node = before[node]
    return found


def archipelago(seed):
    """A mainland and some islands, and starts in the sea between them."""
    rng = np.random.default_rng(seed)
    corners = [rng.uniform(-50, 50, 2) + rng.normal(size=(5, 2)) * rng.uniform(1, 14, 2) for _ in range(9)]
    land = shapely.union_all(
        [*shapely.convex_hull(shapely.multipoints(corners)), shapely.box(-60, -30, -40, 30)]
    )
    land = shapely.union_all(shapely.polygons(shapely.get_exterior_ring(shapely.get_parts(land))))
    starts = rng.uniform(-60, 60, (120, 2))
    return land, starts[~shapely.contains_xy(land, starts)]


def on_earth(longitude, latitude):
    """A function that lays shapes in km around a place, keeping their distances from it."""
    projection = pyproj.Proj(proj="aeqd", lon_0=longitude, lat_0=latitude, units="km")

    def lonlat(xy):
        lon, lat = projection(*xy.T, inverse=True)
        return np.column_stack([(lon - longitude + 180) % 360 - 180 + longitude, lat])

    return lambda shape: shapely.transform(shapely.segmentize(shape, 1), lonlat)
