"""One pass over a reanalysis, into a histogram for each node and height."""

from collections.abc import Callable, Mapping, Sequence

import numpy as np

from geowind.arrays import Bools, Floats
from geowind.energy.record_mean import RecordMeans
from geowind.errors import Warn, listed
from geowind.readers.reanalysis import Reanalysis
from geowind.screening.tasks import Progress
from geowind.spatial.grid import Grid
from geowind.wind.calendar import RecordCalendar, month_name
from geowind.wind.histogram import HistogramBuilder
from geowind.wind.profile import SHEAR_BOUNDS

_VALUES_AT_ONCE = 1_000_000
_COARSEST_STEP_HOURS = 3

Lift = Callable[[Mapping[float, Floats], float], tuple[Floats, Bools]]
"""From speeds at the record's heights to those at another, and where the shear had to be bounded."""


def gather_records(
    reanalysis: Reanalysis,
    window: Grid,
    heights_m: Sequence[float],
    lift: Lift,
    warn: Warn,
    progress: Progress,
) -> dict[float, RecordMeans]:
    calendar = RecordCalendar(reanalysis.times)
    builders = {height: HistogramBuilder(window.size) for height in heights_m}
    bounded = dict.fromkeys(heights_m, 0)
    counts = np.zeros((12, window.size), dtype=np.int64)
    at_once, done = max(_VALUES_AT_ONCE // window.size, 1), 0
    for month in range(12):
        steps = np.flatnonzero(calendar.month == month)
        for start in range(0, steps.size, at_once):
            levels = reanalysis.speeds(steps[start : start + at_once], window)
            valid = np.all([np.isfinite(speeds) for speeds in levels.values()], axis=0)
            counts[month] += valid.sum(axis=0)
            for height, builder in builders.items():
                speeds, held = lift(levels, height)
                builder.add(np.where(valid, speeds, np.nan))
                bounded[height] += int((held & valid).sum())
            done += len(valid)
            progress("Reading the reanalysis", done, reanalysis.times.size)
        for builder in builders.values():
            builder.close_period(calendar.hours_per_step(month, counts[month]))

    _warn_of_coverage(calendar, counts[:, counts.any(axis=0)], warn)
    for height, count in bounded.items():
        if count:
            warn(
                f"in {100 * count / counts.sum():.2g}% of the steps the shear exponent was held within "
                f"{SHEAR_BOUNDS[0]} to {SHEAR_BOUNDS[1]}, to reach {height:g} m."
            )
    return {height: RecordMeans(builder.finish()) for height, builder in builders.items()}


def _warn_of_coverage(calendar: RecordCalendar, counts: np.ndarray, warn: Warn) -> None:
    """`counts` holds the valid steps of each month, at the nodes that have any."""
    if not counts.size:
        return
    missing = [month_name(month) for month in range(12) if calendar.is_missing(month, counts[month]).any()]
    length = f"the record spans {calendar.span_days:,.0f} days"
    length += ", less than a year" * (calendar.span_days < 364.5)
    if missing:
        warn(
            f"{length}, and has little or no data for {listed(missing)}. "
            "Its energy and LCOE describe that period, and are no yearly yield."
        )
    elif calendar.span_days < 364.5:
        warn(f"{length}. Its months are weighted to a whole year.")
    if calendar.step_hours > _COARSEST_STEP_HOURS:
        warn(
            f"its steps are {calendar.step_hours:g} hours apart. "
            "Means over such coarse steps hide the strong "
            "winds, and samples miss the daily cycle, so energy may be far off. Use hourly data."
        )
    if (gaps := 1 - counts.mean(axis=1).sum() / calendar.month.size) > 1e-9:
        warn(f"{100 * gaps:.2g}% of its values are missing. The rest of each month stands in for them.")
