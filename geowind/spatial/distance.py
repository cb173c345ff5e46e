"""Ground distance to the nearest point of a set of lines and points.

The search runs in three dimensions, where no projection bends it, through a tree of boxes around short
straight pieces. It is exact, so it knows nothing of regions, tiles or the date line.
"""

import math

import numpy as np

from geowind.arrays import Floats, floats
from geowind.spatial import earth
from geowind.spatial.box_tree import LEAF, build_tree
from geowind.spatial.grid import Cells
from geowind.spatial.kernel import kernel

PIECE_DEGREES = 0.02
"""A chord this long lies within 0.1 m of the ground."""


class Nearest:
    """Finds the nearest point on pieces of the shape (piece, end, longitude or latitude)."""

    def __init__(self, pieces: Floats) -> None:
        self.pieces = pieces
        self._ends, self._boxes = build_tree(earth.to_space(pieces[..., 0], pieces[..., 1]))

    def to(self, points_km: Floats) -> tuple[Floats, Floats]:
        """For points in space: the distance in km, and the nearest point."""
        nearest = _search(np.ascontiguousarray(points_km), self._ends, self._boxes)
        return earth.between_km(points_km, nearest), nearest

    def on(self, cells: Cells) -> Floats:
        """Distance in km from each cell's centre."""
        return self.to(cells.centres_km)[0]

    def range_on(self, cells: Cells) -> tuple[Floats, Floats]:
        """Bounds on the distance from anywhere in each cell."""
        corner = earth.to_space(*cells.grid.lonlat(floats(cells.col), floats(cells.row)))
        reach_km = 1.2 * earth.between_km(cells.centres_km, corner)
        distance_km = self.on(cells)
        return np.maximum(distance_km - reach_km, 0), distance_km + reach_km


@kernel
def _to_box(point: Floats, boxes: Floats, node: int) -> float:
    squared = 0.0
    for axis in range(3):
        squared += max(boxes[node, 0, axis] - point[axis], point[axis] - boxes[node, 1, axis], 0.0) ** 2
    return squared


@kernel
def _to_piece(point: Floats, ends: Floats, piece: int) -> tuple[float, float]:
    """The squared distance to a piece, and how far along it the nearest point lies."""
    dot = length = squared = 0.0
    for axis in range(3):
        step = ends[piece, 1, axis] - ends[piece, 0, axis]
        dot += (point[axis] - ends[piece, 0, axis]) * step
        length += step**2
    along = min(max(dot / length, 0.0), 1.0) if length > 0 else 0.0
    for axis in range(3):
        step = ends[piece, 1, axis] - ends[piece, 0, axis]
        squared += (ends[piece, 0, axis] + along * step - point[axis]) ** 2
    return squared, along


@kernel
def _search(points: Floats, ends: Floats, boxes: Floats) -> Floats:
    nearest = np.full(points.shape, np.nan)
    stack = np.empty(64, dtype=np.int64)
    first_leaf = len(boxes) // 2
    found = 0
    for i in range(len(points)):
        point = points[i]
        if not math.isfinite(point[0]):
            continue
        # The last point's answer prunes most of the tree. Ties go to the first piece, so it sways nothing.
        best, along = _to_piece(point, ends, found)
        stack[0], depth = 0, 1
        while depth:
            depth -= 1
            node = stack[depth]
            if _to_box(point, boxes, node) > best * (1 + 1e-9) + 1e-12:
                continue
            if node < first_leaf:
                right_is_nearer = _to_box(point, boxes, 2 * node + 2) < _to_box(point, boxes, 2 * node + 1)
                stack[depth], stack[depth + 1] = (
                    2 * node + 2 - right_is_nearer,
                    2 * node + 1 + right_is_nearer,
                )
                depth += 2
                continue
            for piece in range((node - first_leaf) * LEAF, (node - first_leaf + 1) * LEAF):
                squared, share = _to_piece(point, ends, piece)
                if squared < best or (squared == best and piece < found):
                    best, along, found = squared, share, piece
        for axis in range(3):
            nearest[i, axis] = ends[found, 0, axis] + along * (ends[found, 1, axis] - ends[found, 0, axis])
    return nearest
