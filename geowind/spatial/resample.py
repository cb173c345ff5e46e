"""From a source grid to the cells of another.

Each cell takes the mean of the source over a box of the cell's own size, but at least one source cell wide.
That one rule averages a finer source and interpolates a coarser one bilinearly.
"""

import math
from dataclasses import dataclass
from functools import partial

import numpy as np

from geowind.arrays import Array, Bools, Floats, Ints, floats
from geowind.spatial import earth
from geowind.spatial.grid import Cells, Grid
from geowind.spatial.kernel import kernel

_FAR = -1e9
"""A position outside every source."""


@dataclass(frozen=True)
class Boxes:
    """The centres and sizes of some cells, in a source's columns and rows."""

    col: Floats
    row: Floats
    width: Floats
    height: Floats

    def __getitem__(self, chosen: Bools | Ints) -> "Boxes":
        return Boxes(self.col[chosen], self.row[chosen], self.width[chosen], self.height[chosen])

    def with_neighbours(self) -> "Boxes":
        """Boxes that hold every source cell that any part of each cell draws on."""
        return Boxes(self.col, self.row, 1.5 * self.width + 1, 1.5 * self.height + 1)

    def window(self, source: Grid) -> Grid:
        """The part of the source that they overlap."""
        shown = self[self.col > _FAR]
        cols = np.concatenate([shown.col - shown.width / 2, shown.col + shown.width / 2])
        rows = np.concatenate([shown.row - shown.height / 2, shown.row + shown.height / 2])
        return source.around(cols, rows).grown(1, 1).held_by(source)


def boxes_in(source: Grid, cells: Cells) -> Boxes:
    position = partial(_position, source)

    def sizes(some: Cells) -> Floats:
        across = position(some, 1, 0.5) - position(some, 0, 0.5)
        down = position(some, 0.5, 1) - position(some, 0.5, 0)
        if earth.is_geographic(source.crs):
            across[0], down[0] = (earth.unwrap(step[0] * source.dx, 0) / source.dx for step in (across, down))
        return floats(np.nan_to_num(np.hypot(across, down)))

    # Rounding makes a cell that coincides with a source cell take that one's value alone.
    col, row = np.nan_to_num(position(cells, 0.5, 0.5), nan=_FAR).round(6)
    extremes = [pick(axis) for axis in (cells.row, cells.col) for pick in (np.argmin, np.argmax)]
    if sizes(cells[np.array(extremes)]).max() < 0.5:
        return Boxes(col, row, np.ones(len(cells)), np.ones(len(cells)))
    width, height = np.maximum(sizes(cells), 1).round(6)
    return Boxes(col, row, width, height)


def reach_in(source: Grid, cells: Cells) -> Floats:
    """A bound on the source's columns plus rows between each cell's centre and any point in it."""
    centre, *corners = (_position(source, cells, *offset) for offset in ((0.5, 0.5), (0, 0), (1, 0)))
    return floats(1.1 * np.max([np.abs(corner - centre).sum(axis=0) for corner in corners], axis=0))


def _position(source: Grid, cells: Cells, right: float, down: float) -> Floats:
    xy = cells.grid.xy(floats(cells.col) + right, floats(cells.row) + down)
    return floats(source.position(*xy, cells.grid.crs))


def boxes_at(source: Grid, longitude: Floats, latitude: Floats) -> Boxes:
    col, row = np.nan_to_num(floats(source.position(longitude, latitude)), nan=_FAR)
    return Boxes(col, row, np.ones(col.size), np.ones(col.size))


def overlaps(centre: Floats, size: Floats) -> tuple[Ints, Floats]:
    """Along one axis: the first source cell under each box, and the box's share on it and the next ones."""
    low, high = centre - size / 2, centre + size / 2
    first = np.floor(low).astype(np.int64)
    edges = first[:, None] + np.arange(math.ceil(size.max()) + 2)
    return first, floats(np.diff(np.clip(edges, low[:, None], high[:, None]))) / size[:, None]


def has_value(boxes: Boxes, centre_is_valid: Bools, valid_share: Floats) -> Bools:
    """A cell needs data at its centre or, where it averages a finer source, over half of itself."""
    return centre_is_valid | ((boxes.width * boxes.height > 1.5) & (valid_share >= 0.5))


def holds(values: Array, window: Grid, row: Ints, col: Ints) -> tuple[Bools, tuple[Ints, Ints]]:
    """Whether an array of a window has a finite value at these cells, and a safe index for each."""
    row, col = row - window.rows.start, col - window.cols.start
    inside = (row >= 0) & (row < values.shape[0]) & (col >= 0) & (col < values.shape[1])
    index = row * inside, col * inside
    return inside & np.isfinite(values[index]), index


def centre_holds(values: Array, window: Grid, boxes: Boxes) -> Bools:
    row, col = (np.floor(axis).astype(np.int64) for axis in (boxes.row, boxes.col))
    return holds(values, window, row, col)[0]


def box_statistics(values: Floats, window: Grid, boxes: Boxes) -> Floats:
    """For each box, shaped (5, box): its value, the lowest and highest under it, its valid share, and the
    mean of that share, which is the value if it `has_value`.
    """
    top, row_shares = overlaps(boxes.row, boxes.height)
    left, col_shares = overlaps(boxes.col, boxes.width)
    found = _gather(values, top - window.rows.start, row_shares, left - window.cols.start, col_shares)
    value = np.where(has_value(boxes, centre_holds(values, window, boxes), found[3]), found[0], np.nan)
    return np.stack([value, *found[1:], found[0]])


@kernel
def _gather(values: Floats, top: Ints, row_shares: Floats, left: Ints, col_shares: Floats) -> Floats:
    found = np.full((4, len(top)), np.nan)
    for i in range(len(top)):
        total, weight, lowest, highest = 0.0, 0.0, np.inf, -np.inf
        for down in range(max(0, -top[i]), min(row_shares.shape[1], values.shape[0] - top[i])):
            for across in range(max(0, -left[i]), min(col_shares.shape[1], values.shape[1] - left[i])):
                value = values[top[i] + down, left[i] + across]
                share = row_shares[i, down] * col_shares[i, across]
                if share > 0 and math.isfinite(value):
                    total, weight = total + share * value, weight + share
                    lowest, highest = min(lowest, value), max(highest, value)
        if weight > 0:
            mean = min(max(total / weight, lowest), highest)
            found[0, i], found[1, i], found[2, i], found[3, i] = mean, lowest, highest, weight
    return found


def node_weights(values: Floats, window: Grid, cells: Cells, has_data: Bools) -> list[tuple[Ints, Floats]]:
    """The same rule as weights: pairs of a flat index into `values` and its share, for each cell.

    A cell's shares add up to 1 over the finite values, and are NaN where it has no data.
    """
    boxes = boxes_in(window, cells)
    top, row_shares = overlaps(boxes.row, boxes.height)
    left, col_shares = overlaps(boxes.col, boxes.width)
    pairs = []
    for down, across in np.ndindex(row_shares.shape[1], col_shares.shape[1]):
        valid, (row, col) = holds(values, window, top + down, left + across)
        pairs.append((row * values.shape[1] + col, row_shares[:, down] * col_shares[:, across] * valid))
    total = floats(sum(share for _, share in pairs))
    total[~has_data] = np.nan
    return [(node, share / total) for node, share in pairs]
