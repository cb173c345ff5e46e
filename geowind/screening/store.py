"""Finished tiles on disk, so that no step needs a whole country in memory."""

from collections.abc import Mapping
from functools import lru_cache
from pathlib import Path

import numpy as np

from geowind.arrays import Array, Bools
from geowind.layers import LAYERS
from geowind.spatial.grid import Grid

FREE = "free"
"""Each cell's available sub-cells, as packed bits."""
BUILDABLE = "buildable"
"""Bit `1 << code` is set for each technology that has a design in the cell."""


class TileStore:
    def __init__(self, folder: Path, grid: Grid, tile_size: int, parts: int) -> None:
        self.grid, self._folder, self._size, self._parts = grid, folder, tile_size, parts
        self._load = lru_cache(maxsize=32)(self._load_uncached)
        folder.mkdir()

    def tiles(self) -> list[Grid]:
        return list(self.grid.tiles(self._size))

    def blank(self, name: str, window: Grid) -> Array:
        if name == FREE:
            return np.zeros((*window.shape, -(-(self._parts**2) // 8)), dtype=np.uint8)
        if name == BUILDABLE:
            return np.zeros(window.shape, dtype=np.uint8)
        return np.full(window.shape, LAYERS[name].blank, dtype=LAYERS[name].dtype)

    def write(self, tile: Grid, arrays: Mapping[str, Array]) -> None:
        """Store a tile. An array that it lacks reads as blank."""
        np.savez(self._path(tile.rows.start, tile.cols.start), allow_pickle=False, **arrays)

    def read(self, name: str, window: Grid) -> Array:
        """One array over any window, blank beyond the grid."""
        values, inside = self.blank(name, window), window.clipped_to(self.grid)
        if not inside.size:
            return values
        tops, lefts = (
            range(part.start - (part.start - whole.start) % self._size, part.stop, self._size)
            for part, whole in ((inside.rows, self.grid.rows), (inside.cols, self.grid.cols))
        )
        for top in tops:
            for left in lefts:
                if (stored := self._load(name, top, left)) is not None:
                    tile = self.grid.window(range(top, top + self._size), range(left, left + self._size))
                    shared = tile.clipped_to(inside)
                    values[shared.index_in(window)] = stored[shared.index_in(tile)]
        return values

    def free_sub_cells(self, window: Grid) -> Bools:
        """Which sub-cells are available, as an array of the subdivided window."""
        (height, width), parts = window.shape, self._parts
        bits = np.unpackbits(self.read(FREE, window), axis=-1, count=parts**2).view(bool)
        return bits.reshape(height, width, parts, parts).transpose(0, 2, 1, 3).reshape(height * parts, -1)

    def _path(self, top: int, left: int) -> Path:
        return self._folder / f"{top}_{left}.npz"

    def _load_uncached(self, name: str, top: int, left: int) -> Array | None:
        with np.load(self._path(top, left)) as file:
            return file.get(name)  # type: ignore[no-any-return]
