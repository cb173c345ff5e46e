"""Which cells and sub-cells a set of polygons covers.

The polygons are put on the lattice once and never clipped to a tile, so every tiling gives the same answer.
"""

import math

import numpy as np
import shapely
from shapely import Geometry

from geowind.arrays import Array, Bools, Floats
from geowind.spatial import earth, shapes
from geowind.spatial.grid import EDGE_TOLERANCE, Cells, Grid
from geowind.spatial.kernel import kernel


class Coverage:
    """Polygons, which may overlap, ready to be asked about any window of one grid."""

    def __init__(self, polygons: Array | Geometry, grid: Grid) -> None:
        self._dx = grid.dx
        near = shapes.cut_to(polygons, earth.widen(grid.bounds, 5 + 2 * max(grid.cell_km)))
        pieces = shapes.segments(shapely.orient_polygons(shapes.parts(near, 2)), shapes.STRAIGHT_DEGREES)
        if earth.is_geographic(grid.crs):
            # The cut has set the longitudes already. Unwrapping would tear edges at the far meridian.
            x, y = earth.convert(pieces[..., 0], pieces[..., 1], earth.LONLAT, grid.crs)
            col, row = (x - grid.x0) / grid.dx, (grid.y0 - y) / grid.dy
        else:
            col, row = grid.position(pieces[..., 0], pieces[..., 1])
        edges = np.column_stack([col[:, 0], row[:, 0], col[:, 1], row[:, 1]])
        self._edges: Floats = edges[np.isfinite(edges).all(axis=1)]

    def centres(self, window: Grid) -> Bools:
        """Whether the centre of each cell is covered. The window may be of a subdivided grid."""
        parts = round(self._dx / window.dx)
        return _fill(self._edges, parts, window.rows.start, window.cols.start, *window.shape)

    def on(self, cells: Cells) -> Bools:
        """Whether the centre of each of these cells, or sub-cells, is covered."""
        window = cells.window
        return self.centres(window)[cells.index_in(window)]

    def sub_cells(self, cells: Cells, parts: int) -> Bools:
        """Whether each sub-cell's centre is covered, shaped (cell, sub-cell)."""
        window = cells.window
        height, width = window.shape
        fine = self.centres(window.subdivided(parts)).reshape(height, parts, width, parts)
        row, col = cells.index_in(window)
        return fine[row, :, col, :].reshape(len(cells), parts**2)

    def any_part(self, window: Grid) -> Bools:
        """Whether any part of each cell is covered."""
        return self.centres(window) | _crossed(
            self._edges, window.rows.start, window.cols.start, *window.shape
        )


@kernel
def _fill(edges: Floats, parts: int, top: int, left: int, height: int, width: int) -> Bools:
    """Scan each row from the left, counting the edges crossed by their direction."""
    turns = np.zeros((height, width + 1), dtype=np.int16)
    for i in range(len(edges)):
        x1, y1, x2, y2 = edges[i, 0] * parts, edges[i, 1] * parts, edges[i, 2] * parts, edges[i, 3] * parts
        first, last = math.ceil(min(y1, y2) - 0.5), math.ceil(max(y1, y2) - 0.5)
        for row in range(max(first, top), min(last, top + height)):
            col = math.ceil(x1 + (row + 0.5 - y1) * (x2 - x1) / (y2 - y1) - 0.5)
            turns[row - top, min(max(col - left, 0), width)] += 1 if y2 > y1 else -1
    inside = np.zeros((height, width), dtype=np.bool_)
    for row in range(height):
        winding = 0
        for col in range(width):
            winding += turns[row, col]
            inside[row, col] = winding != 0
    return inside


@kernel
def _crossed(edges: Floats, top: int, left: int, height: int, width: int) -> Bools:
    """Cells whose inside an edge passes through."""
    crossed = np.zeros((height, width), dtype=np.bool_)
    for i in range(len(edges)):
        x1, y1, x2, y2 = edges[i, 0], edges[i, 1], edges[i, 2], edges[i, 3]
        for row in range(max(math.floor(min(y1, y2)), top), min(math.floor(max(y1, y2)) + 1, top + height)):
            upper, lower = max(min(y1, y2), row + EDGE_TOLERANCE), min(max(y1, y2), row + 1 - EDGE_TOLERANCE)
            if upper > lower:
                continue
            xa, xb = x1, x2
            if y1 != y2:
                xa, xb = x1 + (upper - y1) * (x2 - x1) / (y2 - y1), x1 + (lower - y1) * (x2 - x1) / (y2 - y1)
            first, last = math.floor(min(xa, xb) + EDGE_TOLERANCE), math.floor(max(xa, xb) - EDGE_TOLERANCE)
            for col in range(max(first, left), min(last + 1, left + width)):
                crossed[row - top, col - left] = True
    return crossed
