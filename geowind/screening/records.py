"""One pass over a reanalysis, into a histogram for each node and height."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise, product

import numpy as np

from geowind.arrays import Ints, floats
from geowind.errors import InputError, Warn, percentage
from geowind.readers.reanalysis import Reanalysis
from geowind.readers.reanalysis_levels import speed_cautions
from geowind.readers.reanalysis_steps import daily_cycle_cautions
from geowind.screening.tasks import Progress
from geowind.spatial.grid import Grid
from geowind.wind import profile
from geowind.wind.calendar import RecordCalendar
from geowind.wind.histogram import HistogramBuilder, SpeedHistograms
from geowind.wind.law import follows_levels

_VALUES_AT_ONCE = 65_536
"""Few enough to stay in the processor's cache from one step to the next."""


def reduced_height(levels_m: Sequence[float], law: str, to_m: float) -> float:
    """The height of the histogram that serves a hub. A shear that is the same in all steps only scales it."""
    return to_m if is_stepwise(levels_m, law) else profile.nearest_height(levels_m, to_m)


def is_stepwise(levels_m: Sequence[float], law: str) -> bool:
    return follows_levels(law, levels_m) or law == "justus"


def gather_records(
    reanalysis: Reanalysis, window: Grid, heights_m: Sequence[float], law: str, warn: Warn, progress: Progress
) -> dict[float, SpeedHistograms]:
    """`heights_m` are those that `reduced_height` gives."""
    calendar = RecordCalendar(reanalysis.times)
    counts = np.bincount(calendar.month, minlength=12)[:, None].repeat(window.size, axis=1)
    # Each month's weight is spread over its valid steps, so a record with gaps is read a second time.
    for _ in range(2):
        weights = floats([calendar.hours_per_step(month, counts[month]) for month in range(12)])
        builders = {height: HistogramBuilder(weights) for height in heights_m}
        bounded, false_calms = _fill(builders, reanalysis, window, calendar.month, law, progress)
        assumed, counts = counts, builders[heights_m[0]].counts
        if ((counts == assumed) | (counts == 0)).all():
            break

    if not counts.any():
        raise InputError(
            "it has no data in the region: its speeds there are all blank, zero, fill values or outside "
            "their valid range. Use files that cover the region."
        )
    found = {height: builders.pop(height).finish() for height in heights_m}
    live = counts[:, counts.any(axis=0)]
    for caution in (*calendar.cautions(live), *daily_cycle_cautions(reanalysis.times)):
        warn(caution)
    if (gaps := 1 - live.mean(axis=1).sum() / calendar.month.size) > 1e-9:
        warn(f"{percentage(gaps)} of its values are missing. The rest of each month stands in for them.")
    top = found[max(heights_m)].moments[0]
    for caution in speed_cautions(
        false_calms / (calendar.month.size * window.size), float(np.nanmedian(top)), max(heights_m)
    ):
        warn(caution)
    for height, count in bounded.items():
        if count:
            warn(
                f"in {percentage(count / counts.sum())} of the steps the shear exponent was held within "
                f"{profile.SHEAR_BOUNDS[0]} to {profile.SHEAR_BOUNDS[1]}, to reach {height:g} m."
            )
    return found


def _fill(
    builders: Mapping[float, HistogramBuilder],
    reanalysis: Reanalysis,
    window: Grid,
    months: Ints,
    law: str,
    progress: Progress,
) -> tuple[dict[float, int], int]:
    """Count the whole record. Gives the values whose shear was bounded, by height, and the false calms."""
    levels_m, bounded, done, false_calms = reanalysis.heights_m, dict.fromkeys(builders, 0), 0, 0
    needed_m = {profile.nearest_height(levels_m, height) for height in builders}
    if follows := follows_levels(law, levels_m):
        needed_m.update(*(profile.pair_around(levels_m, z) for z in builders if z not in levels_m))
    for block in reanalysis.blocks(window, sorted(needed_m)):
        for month, steps, columns in _slices(months[block.steps], block.nodes.size):
            levels = {height: speeds[steps, columns] for height, speeds in block.speeds_m_s.items()}
            if len(levels) > 1 and (gaps := np.isnan(sum(levels.values()))).any():
                levels = {height: np.where(gaps, np.nan, speeds) for height, speeds in levels.items()}
            for height, builder in builders.items():
                speeds = levels[from_m := profile.nearest_height(levels, height)]
                if height != from_m and follows:
                    speeds, held = profile.speed_from_levels(levels, height)
                    bounded[height] += int(np.count_nonzero(held))
                elif height != from_m:
                    speeds = profile.justus_speed(speeds, from_m, height)
                builder.add(speeds, month, block.nodes[columns])
        false_calms += int(block.false_calms.sum())
        done += block.steps.size * block.nodes.size
        progress("Reading the reanalysis", done, months.size * window.size)
    return bounded, false_calms


def _slices(months: Ints, nodes: int) -> Iterator[tuple[int, slice, slice]]:
    """A block in small parts, each of one month and of few nodes, whose histograms then stay in the cache."""
    starts = np.union1d(np.flatnonzero(np.diff(months)) + 1, [0, months.size])
    width = max(_VALUES_AT_ONCE // int(np.diff(starts).max()), 1)
    for first, (start, stop) in product(range(0, nodes, width), pairwise(starts)):
        yield months[start], slice(start, stop), slice(first, first + width)
