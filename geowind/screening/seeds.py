"""Where a site might start: each neighbourhood's best cell, best first.

A cell is scored by the available area around it, so a lone cheap cell among dear ones does not lead.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from geowind.arrays import Floats, floats
from geowind.layers import TECHNOLOGY_CODES
from geowind.screening.job import Job
from geowind.screening.plans import Plan
from geowind.screening.store import TileStore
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


def find_seeds(plan: Plan, job: Job, store: TileStore, parts: int) -> Iterator[Seed]:
    grid = job.extent.grid
    pitch_km = max(radius_km(plan.farm_km2), job.study.sites.spacing_km / 4)
    block = min(max(int(pitch_km / max(grid.cell_km)), 1), _CHUNK_CELLS)
    found = [
        _best_of_blocks(chunk, block, plan, job, store) for chunk in grid.tiles(_CHUNK_CELLS // block * block)
    ]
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


def _best_of_blocks(chunk: Grid, block: int, plan: Plan, job: Job, store: TileStore) -> Floats:
    """The merit, row and column of the best cell in each block, shaped (3, block)."""
    merits = _merits(chunk, plan, job, store)
    merits = np.pad(merits, [(0, -size % block) for size in merits.shape], constant_values=np.inf)
    height, width = (size // block for size in merits.shape)
    blocks = merits.reshape(height, block, width, block).transpose(0, 2, 1, 3).reshape(height, width, -1)
    row, col = np.nonzero(np.isfinite(blocks).any(axis=2))
    best = blocks[row, col].argmin(axis=1)
    rows, cols = chunk.rows.start + row * block + best // block, chunk.cols.start + col * block + best % block
    return floats([blocks[row, col, best], rows, cols])


def _merits(chunk: Grid, plan: Plan, job: Job, store: TileStore) -> Floats:
    """Infinite where no site can start."""
    codes = [TECHNOLOGY_CODES[design.plant.technology] for design in plan.designs]
    merits = np.full(chunk.shape, np.inf)
    if not np.isin(store.read("technology", chunk), codes).any():
        return merits
    width, height = (math.sqrt(plan.farm_km2) / cell_km for cell_km in chunk.cell_km)
    window = chunk.grown(*(math.ceil(side * _BOX_SIDES[-1] / 2) for side in (height, width))).clipped_to(
        store.grid
    )
    own = np.isin(store.read("technology", window), codes)
    if job.study.sites.rank_by == "npv":
        own &= np.isfinite(store.read("npv_per_kw", window))

    def read(name: str) -> Floats:
        return floats(np.where(own, store.read(name, window), 0))

    farms = read("capacity_mw") / plan.farm.usable_share / plan.farm.farm_mw
    if job.study.sites.rank_by == "npv":
        weight, value = farms, -read("npv_per_kw") * 1000 * plan.farm.farm_mw
    else:
        weight, value = farms * read("capacity_factor"), read("lcoe_per_mwh")
    inner = chunk.index_in(window)
    pending = farms[inner] > 0
    for side in _BOX_SIDES:
        if not pending.any():
            break
        room, weights, values = (
            _box_sums(x, side * height, side * width)[inner] for x in (farms, weight, weight * value)
        )
        settled = pending & (room >= 0.9) & (weights > 0)
        merits[settled] = values[settled] / weights[settled]
        pending &= ~settled
    return merits


def _box_sums(values: Floats, height: float, width: float) -> Floats:
    """The sum over a box around each cell, counting parts of cells. A box is at least one cell."""
    for size in (height, width):
        running = np.concatenate([np.zeros((1, values.shape[1])), values.cumsum(axis=0)])
        ends = []
        for offset in (-max(size, 1) / 2, max(size, 1) / 2):
            position = np.clip(np.arange(len(values)) + 0.5 + offset, 0, len(values))
            below = np.minimum(position.astype(int), len(values) - 1)
            ends.append(running[below] + (position - below)[:, None] * values[below])
        values = (ends[1] - ends[0]).T
    return values
