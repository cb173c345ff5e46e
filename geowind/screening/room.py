"""Where a site may lie, on sub-cells that suit the farm's size."""

import math

import numpy as np

from geowind.arrays import Array, Bools, Floats, floats
from geowind.screening.availability import hubs_for, measure
from geowind.screening.job import Job
from geowind.screening.plans import Plan
from geowind.screening.store import TileStore
from geowind.spatial.fields import sub_cells_below
from geowind.spatial.grid import Grid
from geowind.storage.digest import digest
from geowind.study.farm import Offshore

_BLOCK_SUB_CELLS = 640
_MOST_BLOCKS = 1024


class Room:
    """The sub-cells that are available, not too deep, and crossed by no outline. Blocks are cached."""

    def __init__(self, plan: Plan, job: Job, store: TileStore) -> None:
        self._plan, self._job, self._store = plan, job, store
        sub_cell_km = min(math.sqrt(plan.farm_km2) / 60, 0.1)
        self.parts = min(max(math.ceil(max(store.grid.cell_km) / sub_cell_km - 1e-3), 2), _BLOCK_SUB_CELLS)
        self._size = _BLOCK_SUB_CELLS // self.parts
        self._region, self._deepest_m = digest(job.extent.coverage.edges), None
        if isinstance(farm := plan.farm, Offshore):
            floats_too = any(design.plant.technology == "floating" for design in plan.designs)
            self._deepest_m = min(farm.max_depth_m, math.inf if floats_too else farm.max_fixed_depth_m)
        self._blocks: dict[Grid, Array] = {}

    def clear(self, window: Grid) -> Bools:
        """As an array of the subdivided window."""
        fine = window.subdivided(self.parts)
        found = np.zeros(fine.shape, dtype=bool)
        for block in self._store.grid.tiles_under(window, self._size):
            own = block.subdivided(self.parts)
            shared = own.clipped_to(fine)
            bits = np.unpackbits(self._block(block), count=own.size).view(bool).reshape(own.shape)
            found[shared.index_in(fine)] = bits[shared.index_in(own)]
        return found

    def _block(self, block: Grid) -> Array:
        # An `lru_cache` of a method would make a cycle, and so keep the job's input files open after the run.
        bits = self._blocks.pop(block) if block in self._blocks else self._packed_block(block)
        if len(self._blocks) >= _MOST_BLOCKS:
            del self._blocks[next(iter(self._blocks))]
        self._blocks[block] = bits
        return bits

    def _packed_block(self, block: Grid) -> Array:
        job, designs = self._job, floats(self._store.read("design", block))
        own = np.isin(designs, [design.number for design in self._plan.designs])
        rules = [(rule.key, hubs_for(rule, designs[own], job)) for rule in job.rules]
        key = job.ground.key, self._region, self._plan.setting, self._deepest_m, self.parts, block, own, rules
        found = job.cache.fetch("room", key, lambda _: {"bits": self._measured(block, own, designs[own])})
        return found["bits"]

    def _measured(self, block: Grid, own: Bools, designs: Floats) -> Array:
        job, parts = self._job, self.parts
        clear = np.zeros((*block.shape, parts**2), dtype=bool)
        if own.any():
            cells = block.cells(own)
            clear[own] = measure(cells, parts, designs, job, at_sea=self._plan.at_sea).free
            if self._deepest_m and job.ground.relief:
                clear[own] &= ~sub_cells_below(job.ground.relief.elevation_m, -self._deepest_m, cells, parts)
        fine = block.subdivided(parts)
        clear = clear.reshape(*block.shape, parts, parts).swapaxes(1, 2).reshape(fine.shape)
        for outline in (job.extent.coverage, job.ground.land, *(rule.outline for rule in job.rules)):
            if outline:
                clear &= ~outline.crossed(fine)
        return np.packbits(clear)
