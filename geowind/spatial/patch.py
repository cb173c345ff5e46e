"""Growing a compact, connected patch of sub-cells, and drawing its outline."""

import heapq
import math
from dataclasses import dataclass

import numpy as np
import rasterio.features
import shapely
from shapely import Geometry

from geowind.arrays import Bools, Floats, Ints, floats
from geowind.kernel import kernel
from geowind.spatial import shapes
from geowind.spatial.grid import Cells, Grid

WIDEST_GAP_KM = 0.5
"""A strip that is narrower than this does not break a patch."""
REACH_RADII = 4.0
"""A patch stays within this many radii of its start, the radius being that of a disc of its area."""
_ROUNDNESS = 0.25
"""A sub-cell d radii from the start counts as `_ROUNDNESS × d²` dearer, in the logarithm of its cost."""


def radius_km(area_km2: float) -> float:
    return math.sqrt(area_km2 / math.pi)


@dataclass(frozen=True, eq=False)
class Patch:
    """Sub-cells, in the order in which they were taken."""

    sub_cells: Cells
    areas_km2: Floats
    """Of the last sub-cell, only as much as was needed."""
    last_share: float
    last_step: tuple[int, int]
    """The rows and columns by which the last sub-cell was reached."""
    whole: bool
    """Whether it has the area that was asked for."""

    def centroid(self) -> tuple[float, float]:
        col, row = (
            np.average(axis, weights=self.areas_km2) for axis in (self.sub_cells.col, self.sub_cells.row)
        )
        lon, lat = self.sub_cells.grid.lonlat(float(col) + 0.5, float(row) + 0.5)
        return float(lon), float(lat)

    def outline(self) -> Geometry:
        """In longitude and latitude."""
        window = self.sub_cells.window
        mask = np.zeros(window.shape, dtype=np.uint8)
        mask[self.sub_cells[:-1].index_in(window)] = 1
        drawn = [shapely.geometry.shape(shape) for shape, _ in rasterio.features.shapes(mask, mask > 0)]
        row, col = (int(axis[-1]) for axis in self.sub_cells.index_in(window))
        # The part of the last sub-cell that is kept lies against the one that it was reached from.
        down, right = self.last_step
        if down == right == 0:
            width = height = math.sqrt(self.last_share)
        else:
            width, height = (1.0, self.last_share) if down else (self.last_share, 1.0)
        left, top = col + (1 - width) * (1 - right) / 2, row + (1 - height) * (1 - down) / 2
        whole = shapely.union_all([*drawn, shapely.box(left, top, left + width, top + height)])
        placed = shapely.affinity.translate(whole, window.cols.start, window.rows.start)
        return shapes.from_lattice(placed, window)


def grow(
    window: Grid,
    free: Bools,
    cell_costs: Floats,
    cell_areas_km2: Floats,
    start: tuple[int, int],
    area_km2: float,
) -> Patch:
    """Take free sub-cells outwards from `start`, the near and the cheap first, up to an area.

    `free` and `start` concern the window's sub-cells; costs and areas, its cells.
    """
    parts = free.shape[0] // len(window.rows)
    fine = window.subdivided(parts)
    areas = cell_areas_km2 / parts**2
    taken, step = _flood(
        free, np.log(cell_costs), areas, parts, start, fine.cell_km, area_km2, radius_km(area_km2)
    )
    row, col = np.divmod(taken, free.shape[1])
    used = floats(areas[row // parts, col // parts])
    excess = float(used.sum()) - area_km2
    share = min(1 - excess / used[-1], 1.0)
    used[-1] *= share
    sub_cells = Cells(fine, row + fine.rows.start, col + fine.cols.start)
    return Patch(sub_cells, used, share, step, excess > -1e-6 * area_km2)


@kernel
def _flood(
    free: Bools,
    log_costs: Floats,
    areas: Floats,
    parts: int,
    start: tuple[int, int],
    sub_cell_km: tuple[float, float],
    wanted_km2: float,
    radius: float,
) -> tuple[Ints, tuple[int, int]]:
    height, width = free.shape
    unseen = free.copy()
    unseen[start] = False
    queue = [(0.0, start[0], start[1], 0, 0)]
    taken = []
    area, step = 0.0, (0, 0)
    while len(queue) and area < wanted_km2 * (1 - 1e-7):
        _, row, col, came_down, came_right = heapq.heappop(queue)
        taken.append(row * width + col)
        area, step = area + areas[row // parts, col // parts], (came_down, came_right)
        for down, right in ((-1, 0), (0, -1), (0, 1), (1, 0), (-1, -1), (-1, 1), (1, -1), (1, 1)):
            stride_km = math.hypot(right * sub_cell_km[0], down * sub_cell_km[1])
            r, c, gap = row + down, col + right, 0
            while 0 <= r < height and 0 <= c < width and not free[r, c]:
                r, c, gap = r + down, c + right, gap + 1
                # A strip also takes the sub-cell that each of its edges runs through.
                if (gap - 2) * stride_km >= WIDEST_GAP_KM:
                    r = -1
            # Corners alone do not join sub-cells; diagonal steps serve only to cross a strip.
            if not (0 <= r < height and 0 <= c < width and unseen[r, c]) or (down and right and not gap):
                continue
            radii = math.hypot((c - start[1]) * sub_cell_km[0], (r - start[0]) * sub_cell_km[1]) / radius
            if radii > REACH_RADII + stride_km / radius:
                continue
            unseen[r, c] = False
            heapq.heappush(
                queue, (log_costs[r // parts, c // parts] + _ROUNDNESS * radii**2, r, c, down, right)
            )
    return np.array(taken), step
