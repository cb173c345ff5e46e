"""Reanalysis wind, streamed a few time steps at a time.

The files may split the record by time, by variable or both, and may overlap. Each step counts once.
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack
from dataclasses import dataclass
from functools import reduce
from itertools import product
from pathlib import Path

import numpy as np
import xarray as xr

from geowind.arrays import Array, Ints, floats
from geowind.errors import InputError, Warn, listed, located
from geowind.readers.damage import read_errors
from geowind.readers.reanalysis_file import (
    AXES,
    DISPLACEMENT,
    ERA5_STEP_DEGREES,
    Contents,
    Key,
    describe,
    node_grid,
    opened_plain,
    read_wind,
    wind_keys,
)
from geowind.spatial import earth
from geowind.spatial.grid import Grid
from geowind.wind.profile import displaced_log_law

_BLOCK_VALUES, _LARGEST_BLOCK_VALUES = 2_000_000, 16_000_000
_MERRA_M = 50.0
DISPLACED_HEIGHTS_M = (80.0, 120.0, 200.0)
"""Where MERRA-2 has a displacement height, its wind is worked out at these, in place of its low levels."""


@dataclass(frozen=True)
class Block:
    steps: Ints
    nodes: Ints
    """Flat indices into the window."""
    speeds_m_s: Mapping[float, Array]
    """By height, shaped (step, node); NaN in gaps."""


@dataclass(frozen=True)
class Reanalysis:
    grid: Grid
    """Its nodes are the cells' centres."""
    times: Array
    heights_m: tuple[float, ...]
    files: Sequence[Contents]
    steps: Mapping[Key, tuple[Ints, Ints]]
    """For each variable and time: the file that holds it, and its index there."""

    def blocks(self, window: Grid, heights_m: Sequence[float]) -> Iterator[Block]:
        """All steps of a window's nodes, cut along the files' own chunks so that each is unpacked once."""
        keys = [key for key in self.steps if key[1] in heights_m or DISPLACEMENT in self.steps]
        holders = np.array([self.steps[key][0] for key in keys])
        for group in _grouped(np.unique(holders, axis=1, return_inverse=True)[1].ravel()):
            files = {key: self.files[number] for key, number in zip(keys, holders[:, group[0]], strict=True)}
            with ExitStack() as stack:
                opened = {}
                for part in dict.fromkeys(file.part for file in files.values()):
                    with located(part.name):
                        opened[part] = stack.enter_context(opened_plain(part))
                variables = {key: file.variable(opened[file.part], key) for key, file in files.items()}
                index = {key: (self.steps[key][1][group], *self._nodes(files[key], window)) for key in keys}
                sizes = _block_shape(variables[keys[0]], window)
                cuts = [
                    _grouped(axis // size, axis) for axis, size in zip(index[keys[0]], sizes, strict=True)
                ]
                for rows, cols, steps in product(cuts[1], cuts[2], cuts[0]):
                    parts = {}
                    for key, (own_steps, own_rows, own_cols) in index.items():
                        with located(files[key].part.name), read_errors(files[key].part.kind):
                            parts[key] = read_wind(
                                variables[key], own_steps[steps], own_rows[rows], own_cols[cols]
                            )
                    nodes = (rows[:, None] * len(window.cols) + cols).ravel()
                    yield Block(group[steps], nodes, _speeds(parts, heights_m))

    def _nodes(self, file: Contents, window: Grid) -> tuple[Ints, Ints]:
        """The file's own indices of a window's rows and columns."""
        return file.nearest(*window.xy(floats(window.cols) + 0.5, floats(window.rows) + 0.5))


def _grouped(labels: Ints, order: Ints | None = None) -> list[Ints]:
    """The positions of each label; `order` sorts both the labels and the positions within each."""
    positions = np.argsort(labels if order is None else order, kind="stable")
    return np.split(positions, np.flatnonzero(np.diff(labels[positions])) + 1)


def _block_shape(variable: xr.DataArray, window: Grid) -> list[int]:
    """Steps, rows and columns: whole chunks, joined across first, then down, then in time."""
    stored = variable.encoding.get("preferred_chunks", {})
    shape = [next((stored[name] for name in names if name in stored), 1) for names in AXES.values()]
    wanted = variable.sizes["time"], *window.shape
    shape[0] = shape[0] if stored else 744

    def values() -> int:
        return int(np.minimum(shape, wanted).prod())

    for axis, whole in reversed(list(enumerate(variable.sizes[name] for name in AXES))):
        shape[axis] *= max(_BLOCK_VALUES // values(), 1)
        shape[axis] = whole if shape[axis] >= wanted[axis] else shape[axis]
    shape[0] = math.ceil(shape[0] / math.ceil(values() / _LARGEST_BLOCK_VALUES))
    return shape


def _speeds(parts: Mapping[Key, Array], heights_m: Sequence[float]) -> dict[float, Array]:
    """The arrays of `parts` are overwritten."""
    speeds = {height: values for (part, height), values in parts.items() if part == "speed"}
    for height in (height for part, height in parts if part == "u"):
        u, v = parts["u", height], parts["v", height]
        speeds[height] = np.sqrt(np.add(np.square(u, out=u), np.square(v, out=v), out=u), out=u)
    if DISPLACEMENT not in parts:
        return speeds
    low_m = min(speeds)
    profile = speeds[low_m], low_m, speeds[_MERRA_M], _MERRA_M, parts[DISPLACEMENT]
    return {height: displaced_log_law(*profile, height) for height in heights_m}


def open_reanalysis(paths: Sequence[Path], warn: Warn) -> Reanalysis:
    described = describe(paths)
    files = [file for file in described if file.variables]
    # One download may hold its wind and its other variables apart.
    with_wind = {file.part.name.partition("/")[0] for file in files}
    if windless := [path.name for path in paths if path.name not in with_wind]:
        warn(f"there is no wind in {listed(windless)}, which is left out.")
    found = joined(files, warn)
    if found.grid.size == 1:
        warn(
            f"the files have a single node, which is taken to stand for {ERA5_STEP_DEGREES} degrees each way."
        )
    return found


def joined(files: Sequence[Contents], warn: Warn) -> Reanalysis:
    """The files all have wind."""
    grids = [node_grid(file) for file in files]
    for file, grid in zip(files, grids, strict=True):
        if grid.shape != grids[0].shape or not np.allclose(grid.bounds, grids[0].bounds, atol=1e-3):
            raise InputError(
                f"{files[0].part.name} covers {earth.describe(grids[0].bounds)}, but {file.part.name} covers "
                f"{earth.describe(grid.bounds)} or has other nodes. Download all files for the same area."
            )
    keys = wind_keys(files)
    heights_m = sorted({height for _, height in keys})
    if heights_m[0] <= 10 and heights_m[-1] == _MERRA_M:
        if any(DISPLACEMENT in file.variables for file in files):
            keys = [*(key for key in keys if key[1] in heights_m[-2:]), DISPLACEMENT]
            heights_m = [_MERRA_M, *DISPLACED_HEIGHTS_M]
        elif any("U50M" in file.names for file in files):
            warn(
                "MERRA-2's winds at 2 and 10 m lie above the displacement height, and the files lack it, so "
                "over forests and towns the shear may be off. Download DISPH too."
            )
    times, steps = _join_in_time(files, keys, warn)
    return Reanalysis(grids[0], times, tuple(heights_m), files, steps)


def _join_in_time(
    files: Sequence[Contents], keys: Sequence[Key], warn: Warn
) -> tuple[Array, dict[Key, tuple[Ints, Ints]]]:
    held, repeats = {}, 0
    for key in keys:
        numbers = [number for number, file in enumerate(files) if key in file.variables]
        stamps = np.concatenate([files[number].times for number in numbers])
        number_of = np.concatenate([np.full(files[number].times.size, number) for number in numbers])
        index_of = np.concatenate([np.arange(files[number].times.size) for number in numbers])
        unique, first = np.unique(stamps, return_index=True)
        held[key] = unique, number_of[first], index_of[first]
        repeats = max(repeats, stamps.size - unique.size)
    times = reduce(np.intersect1d, (unique for unique, _, _ in held.values()))
    if not times.size:
        raise InputError(
            "no time step has all the wind variables. Download the same variables for all times."
        )
    if repeats:
        warn(f"{repeats:,} time steps appear more than once, and each is counted once.")
    if partial := reduce(np.union1d, (unique for unique, _, _ in held.values())).size - times.size:
        warn(f"{partial:,} time steps lack some of the wind variables, and are left out.")
    steps = {}
    for key, (unique, number_of, index_of) in held.items():
        at = np.searchsorted(unique, times)
        steps[key] = number_of[at], index_of[at]
    return times, steps
