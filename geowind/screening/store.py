"""Finished tiles on disk, so that no step needs a whole country in memory."""

from collections.abc import Mapping
from functools import lru_cache
from pathlib import Path

import numpy as np

from geowind.arrays import Array
from geowind.layers import LAYERS
from geowind.spatial.grid import Grid

BUILDABLE = "buildable"
"""Bit `1 << code` is set for each technology that has a design in the cell."""


class TileStore:
    def __init__(self, folder: Path, grid: Grid, tile_size: int) -> None:
        self.grid, self._folder, self._size = grid, folder, tile_size
        self._load = lru_cache(maxsize=32)(self._load_uncached)
        folder.mkdir()

    def tiles(self) -> list[Grid]:
        return list(self.grid.tiles(self._size))

    def blank(self, name: str, window: Grid) -> Array:
        if name == BUILDABLE:
            return np.zeros(window.shape, dtype=np.uint8)
        if name not in LAYERS:
            return np.full(window.shape, np.nan, dtype=np.float32)
        return np.full(window.shape, LAYERS[name].blank, dtype=LAYERS[name].dtype)

    def write(self, tile: Grid, arrays: Mapping[str, Array]) -> None:
        """Store a tile. An array that it lacks reads as blank."""
        np.savez(self._path(tile.rows.start, tile.cols.start), allow_pickle=False, **arrays)

    def read(self, name: str, window: Grid) -> Array:
        """One array over any window, blank beyond the grid."""
        values = self.blank(name, window)
        for tile in self.grid.tiles_under(window, self._size):
            if (stored := self._load(name, tile.rows.start, tile.cols.start)) is not None:
                shared = tile.clipped_to(window)
                values[shared.index_in(window)] = stored[shared.index_in(tile)]
        return values

    def _path(self, top: int, left: int) -> Path:
        return self._folder / f"{top}_{left}.npz"

    def _load_uncached(self, name: str, top: int, left: int) -> Array | None:
        with np.load(self._path(top, left)) as file:
            return file.get(name)  # type: ignore[no-any-return]
