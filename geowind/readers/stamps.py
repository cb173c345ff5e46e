"""Whole columns of dates and times. Each different day and each different time of day is read once."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from geowind.arrays import Array, Floats, Ints, floats
from geowind.readers.cells import distinct
from geowind.readers.dates import DAY_S, day_of, match_stamp, time_of_day

_ISO = re.compile(r"\d{4}-\d\d-\d\d([ T])\d\d:\d\d(:\d\d)?")
_DIGITS_AS_ZEROS = str.maketrans("123456789", "0" * 9)
_CLOCK_PAIR = re.compile(r"(\d\d?(?::\d\d){0,2})(\s*)(?:-|–|to)\s*(\d\d?(?::\d\d){0,2})")


@dataclass(frozen=True, eq=False)
class Written:
    """What a column of stamps says, before the order of day and month is known."""

    dates: Sequence[str]
    """Each different one."""
    which: Ints
    """Each row's position in `dates`."""
    seconds: Floats
    """From the start of that date; NaN where a row has no time."""
    offsets_s: Floats
    """From UTC; NaN where a row states none."""
    are_intervals: bool = False

    @classmethod
    def from_seconds(cls, since_1970: Floats) -> "Written":
        rows = since_1970.size
        return cls(["1970-01-01"], np.zeros(rows, dtype=np.int64), since_1970, np.full(rows, np.nan))

    def in_order(self, order: str) -> Floats:
        """Seconds since 1970, on the clock as written."""
        return DAY_S * floats([day_of(date, order) for date in self.dates])[self.which] + self.seconds

    def with_clocks(self, which: Ints, clocks: Sequence[str]) -> "Written":
        """With other times of day: each different one, after each row's position among them."""
        clocks, are_intervals = _interval_starts(clocks)
        seconds, offsets_s = floats([time_of_day(clock) for clock in clocks])[which].T
        return replace(
            self, seconds=seconds, offsets_s=offsets_s, are_intervals=are_intervals or self.are_intervals
        )


def split_stamps(cells: Sequence[str]) -> Written:
    """Dates, each with or without a time. An interval stands for its start."""
    if (seconds := _iso_seconds(cells)) is not None:
        return Written.from_seconds(seconds)
    # Stamps that differ only in their digits have their parts in the same places.
    joined = "\0".join(cells).lower()
    which, shapes = distinct(joined.translate(_DIGITS_AS_ZEROS).split("\0"))
    matches, lowered = [match_stamp(shape) for shape in shapes], joined.split("\0")

    def part(name: str) -> tuple[Ints, list[str]]:
        spans = np.array([slice(*match.span(name)) if match else slice(0) for match in matches])
        return distinct(list(map(str.__getitem__, lowered, spans[which])))

    days, dates = part("date")
    are_intervals = any(match and match["end"] for match in matches)
    return Written(dates, days, floats([]), floats([]), are_intervals).with_clocks(*part("clock"))


def _iso_seconds(cells: Sequence[str]) -> Floats | None:
    """pandas is quickest where every stamp is spelt as 2017-01-31 14:00."""
    if not (first := _ISO.fullmatch(cells[0])):
        return None
    spelling = f"%Y-%m-%d{first[1]}%H:%M" + ":%S" * bool(first[2])
    found = pd.to_datetime(np.array(cells, dtype=object), format=spelling, errors="coerce", cache=False)
    times: Array = found.to_numpy().astype("datetime64[s]")
    return floats(times.astype(np.int64)) if (times >= np.datetime64("1800")).all() else None


def _interval_starts(clocks: Sequence[str]) -> tuple[Sequence[str], bool]:
    """A dash in a time of day comes before a zone, an interval's end, or the minutes. The column shows which.

    >>> _interval_starts(["00:00 - 01:00"]), _interval_starts(["07-00", "07-30"]), _interval_starts(["07-05"])
    ((['00:00'], True), (['07:00', '07:30'], False), (['07-05'], False))
    """
    matches = [_CLOCK_PAIR.fullmatch(clock) for clock in clocks]
    pairs = [match.groups() for match in matches if match]
    starts, spaces, ends = ({pair[part] for pair in pairs} for part in range(3))
    if any(spaces) or len(starts) == len(ends) == len(pairs) > 3:
        return [match[1] if match else clock for match, clock in zip(matches, clocks, strict=True)], True
    if ":" not in "".join(starts | ends) and any(not 0 < int(end) <= 12 for end in ends):
        return [clock.replace("-", ":") for clock in clocks], False
    return clocks, False


def likeliest_orders(readings: Mapping[str, Floats], stated: str | None) -> list[str]:
    """Of the seconds that each order gives, the best. A second order in the list is a rival that is as good.

    The best is that in which most dates exist. Among equals it is the one that the file states, or else the
    one whose steps are plainly the most even.
    """
    counts = {order: np.isfinite(seconds).sum() for order, seconds in readings.items()}
    best = [order for order in readings if counts[order] == max(counts.values())]
    if stated in best:
        return [stated]
    if all(np.array_equal(readings[best[0]], readings[order], equal_nan=True) for order in best[1:]):
        return best[:1]
    # Gaps of under a day are the same in any order. Those that the order makes are at least as long.
    uneven = {order: _uneven_steps(readings[order]) for order in best}
    chosen, *others = (order for order in best if uneven[order] == min(uneven.values()))
    rivals = (
        order
        for order in others
        if order != "ymd" and not np.array_equal(readings[order], readings[chosen], equal_nan=True)
    )
    return [chosen, *rivals]


def _uneven_steps(seconds: Floats) -> int:
    steps = np.diff(np.unique(seconds[np.isfinite(seconds)]))
    return int(np.count_nonzero(np.abs(steps / np.median(steps) - 1) > 0.15)) if steps.size else 0
