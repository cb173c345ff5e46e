"""Where a site might start: each neighbourhood's best cell, best first.

A cell is scored by the available area around it, so a lone cheap cell among dear ones does not lead.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np

from geowind.arrays import Array, Bools, Floats, floats
from geowind.kernel import inner, kernel
from geowind.layers import TECHNOLOGY_CODES
from geowind.screening.job import Job
from geowind.screening.plans import Plan
from geowind.screening.store import TileStore
from geowind.screening.tasks import Runner
from geowind.spatial.grid import Grid
from geowind.spatial.patch import radius_km

_BOX_SIDES = (1.0, 1.42, 2.0, 3.0, 4.5)
"""In sides of a square farm. The smallest box that has room for the farm gives the score."""
_CHUNK_CELLS = 768
"""Fixed, so that the seeds do not depend on the size of the tiles."""


@dataclass(frozen=True)
class Seed:
    merit: float
    """What `farms.merit` is expected to be for a site here."""
    cell: Grid
    spot: Grid
    """The sub-cells of the cell in which the site may start."""


def find_seeds(plan: Plan, job: Job, store: TileStore, parts: int, runner: Runner) -> Iterator[Seed]:
    grid = job.extent.grid
    pitch_km = max(radius_km(plan.farm_km2), job.study.sites.spacing_km / 4)
    block = min(max(int(pitch_km / max(grid.cell_km)), 1), _CHUNK_CELLS)
    best_of = partial(_best_of_blocks, block, plan, job.study.sites.rank_by, store)
    found = runner.map(
        f"Scoring {plan.setting} places", best_of, list(grid.tiles(_CHUNK_CELLS // block * block))
    )
    merits, rows, cols = np.concatenate(found, axis=1)
    spots = _spots(grid, parts, pitch_km)
    for i in np.argsort(merits, kind="stable"):
        row, col = int(rows[i]), int(cols[i])
        cell = grid.window(range(row, row + 1), range(col, col + 1))
        fine = cell.subdivided(parts)
        for down, across in spots:
            yield Seed(float(merits[i]), cell, fine.window(fine.rows[down], fine.cols[across]))


def _spots(grid: Grid, parts: int, pitch_km: float) -> list[tuple[slice, slice]]:
    """A cell that is wider than the pitch offers several starts, the middle one first."""
    axes = []
    for cell_km in reversed(grid.cell_km):
        count = min(int(cell_km / pitch_km) | 1, parts - 1)
        edges = np.linspace(0, parts, count + 1).round().astype(int)
        axes.append(
            [((i - count // 2) * cell_km / count, slice(edges[i], edges[i + 1])) for i in range(count)]
        )
    spots = [(math.hypot(y_km, x_km), rows, cols) for y_km, rows in axes[0] for x_km, cols in axes[1]]
    return [(rows, cols) for _, rows, cols in sorted(spots, key=lambda spot: spot[0])]


def _best_of_blocks(block: int, plan: Plan, rank_by: str, store: TileStore, chunk: Grid) -> Floats:
    """The merit, row and column of the best cell in each block, shaped (3, block)."""
    merits = _merits(chunk, plan, rank_by, store)
    if np.isinf(merits).all():
        return np.empty((3, 0))
    merits = np.pad(merits, [(0, -size % block) for size in merits.shape], constant_values=np.inf)
    height, width = (size // block for size in merits.shape)
    blocks = merits.reshape(height, block, width, block).transpose(0, 2, 1, 3).reshape(height, width, -1)
    row, col = np.nonzero(np.isfinite(blocks).any(axis=2))
    best = blocks[row, col].argmin(axis=1)
    rows, cols = chunk.rows.start + row * block + best // block, chunk.cols.start + col * block + best % block
    return floats([blocks[row, col, best], rows, cols])


def _merits(chunk: Grid, plan: Plan, rank_by: str, store: TileStore) -> Floats:
    """Infinite where no site can start."""
    codes = {TECHNOLOGY_CODES[design.plant.technology] for design in plan.designs}
    width, height = (math.sqrt(plan.farm_km2) / cell_km for cell_km in chunk.cell_km)
    margins = (math.ceil(side * _BOX_SIDES[-1] / 2) for side in (height, width))
    window = chunk.grown(*margins).clipped_to(store.grid)
    technology, (rows, cols) = store.read("technology", window), chunk.index_in(window)
    own = np.logical_or.reduce([technology == code for code in codes])
    if not own[rows, cols].any():
        return np.full(chunk.shape, np.inf)
    capacity_mw = store.read("capacity_mw", window)
    if rank_by == "npv":
        weight, value = (
            np.ones_like(capacity_mw),
            store.read("npv_per_kw", window) * np.float32(-1000 * plan.farm.farm_mw),
        )
    else:
        weight, value = store.read("capacity_factor", window), store.read("lcoe_per_mwh", window)
    own &= np.isfinite(value) & (capacity_mw > 0)
    room_mw = 0.9 * plan.farm.usable_share * plan.farm.farm_mw
    sums = _running_sums(own, capacity_mw, weight, value)
    return _box_means(
        sums, np.ascontiguousarray(own[rows, cols]), rows.start, cols.start, height, width, room_mw
    )


@kernel
def _running_sums(own: Bools, capacity_mw: Array, weight: Array, value: Array) -> Floats:
    """Of all cells above and left of each corner: capacity, that times weight, and that times value."""
    sums = np.zeros((own.shape[0] + 2, own.shape[1] + 2, 3))
    for row in range(own.shape[0]):
        mw, weights, values = 0.0, 0.0, 0.0
        for col in range(own.shape[1]):
            if own[row, col]:
                weighted = np.float64(capacity_mw[row, col]) * weight[row, col]
                mw, weights, values = (
                    mw + capacity_mw[row, col],
                    weights + weighted,
                    values + weighted * value[row, col],
                )
            sums[row + 1, col + 1, 0] = sums[row, col + 1, 0] + mw
            sums[row + 1, col + 1, 1] = sums[row, col + 1, 1] + weights
            sums[row + 1, col + 1, 2] = sums[row, col + 1, 2] + values
    return sums


@inner
def _sums_at(sums: Floats, y: float, x: float) -> tuple[float, float, float]:
    y, x = min(max(y, 0.0), sums.shape[0] - 2.0), min(max(x, 0.0), sums.shape[1] - 2.0)
    r, c, down, right = np.uint32(y), np.uint32(x), y - np.uint32(y), x - np.uint32(x)
    s, d = r + np.uint32(1), c + np.uint32(1)
    w = (1 - down) * (1 - right), (1 - down) * right, down * (1 - right), down * right
    return (
        w[0] * sums[r, c, 0] + w[1] * sums[r, d, 0] + w[2] * sums[s, c, 0] + w[3] * sums[s, d, 0],
        w[0] * sums[r, c, 1] + w[1] * sums[r, d, 1] + w[2] * sums[s, c, 1] + w[3] * sums[s, d, 1],
        w[0] * sums[r, c, 2] + w[1] * sums[r, d, 2] + w[2] * sums[s, c, 2] + w[3] * sums[s, d, 2],
    )


@kernel
def _box_means(
    sums: Floats, own: Bools, top: int, left: int, height: float, width: float, room_mw: float
) -> Floats:
    """The mean value in the smallest box with room, counting parts of cells. A box is at least one cell."""
    means = np.full(own.shape, np.inf)
    for row, col in np.ndindex(own.shape):
        if not own[row, col]:
            continue
        y, x = top + row + 0.5, left + col + 0.5
        for side in _BOX_SIDES:
            dy, dx = max(side * height, 1.0) / 2, max(side * width, 1.0) / 2
            a, b = _sums_at(sums, y + dy, x + dx), _sums_at(sums, y + dy, x - dx)
            c, d = _sums_at(sums, y - dy, x + dx), _sums_at(sums, y - dy, x - dx)
            weights = a[1] - b[1] - c[1] + d[1]
            if a[0] - b[0] - c[0] + d[0] >= room_mw and weights > 0:
                means[row, col] = (a[2] - b[2] - c[2] + d[2]) / weights
                break
    return means
