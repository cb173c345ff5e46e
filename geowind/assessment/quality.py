"""Quality control: a series is put in order, and its bad values are set aside and counted by cause."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from geowind.arrays import Array, Bools, Floats, Ints
from geowind.errors import InputError, Warn, listed, percentage
from geowind.readers.record import RANGES, Channel, Series
from geowind.wind import faults
from geowind.wind.calendar import RecordCalendar

_SOUND_SHARE = 0.8
"""A sensor is sound if it has this share of the valid records of the best of its kind."""
_MOST_CLASHES = 0.2
_STUCK_HOURS = {"speed": 1, "direction": 1, "temperature": 24, "pressure": 72}
_LONG_CALM_HOURS = 12
_INSTRUMENTS = {"speed": "anemometer", "direction": "vane"}


@dataclass(frozen=True)
class Checked:
    series: Series
    """In time order, each stamp once, with NaN for all that was set aside."""
    records_read: int
    stamp_faults: dict[str, int]

    def sound(self, quantity: str) -> list[Channel]:
        """Those with the most valid records first."""
        channels = sorted(self.series.of(quantity), key=valid_count, reverse=True)
        return [c for c in channels if 0 < valid_count(c) >= _SOUND_SHARE * valid_count(channels[0])]

    def nearest(self, quantity: str, height_m: float) -> Channel | None:
        """The sound sensor that is nearest to a height."""
        return min(self.sound(quantity), key=lambda c: abs((c.height_m or 0) - height_m), default=None)

    def faults(self) -> pd.DataFrame:
        rows = [
            ("time stamps", cause, count, None, None) for cause, count in self.stamp_faults.items() if count
        ]
        found: list[tuple[Any, ...]] = [
            (channel.name, cause, int(where.sum()), *_longest_spell(where, self.series.times))
            for channel in self.series.channels
            for cause, where in channel.set_aside.items()
        ]
        return pd.DataFrame(
            [*rows, *found], columns=["sensor", "cause", "records", "longest_from", "longest_to"]
        )

    def sensors(self) -> pd.DataFrame:
        rows = [
            (c.name, c.quantity, c.height_m, valid_count(c), c.values.size - valid_count(c), _mean(c))
            for c in self.series.channels
        ]
        return pd.DataFrame(rows, columns=["sensor", "quantity", "height_m", "valid", "set_aside", "mean"])

    def coverage(self, valid: Bools) -> pd.DataFrame:
        """For each month of the record, the share of it that has valid values."""
        months = self.series.times.astype("datetime64[M]")
        starts = np.arange(months[0], months[-1] + np.timedelta64(2, "M"))
        hours = np.diff(starts.astype("datetime64[h]")).astype(float)
        counts = np.bincount((months[valid] - months[0]).astype(np.int64), minlength=hours.size)
        expected = np.maximum(np.round(hours / RecordCalendar(self.series.times).step_hours), 1)
        return pd.DataFrame(
            {
                "month": starts[:-1].astype(str),
                "records": counts,
                "coverage": np.minimum(counts / expected, 1),
            }
        )


def valid_count(channel: Channel) -> int:
    return int(np.isfinite(channel.values).sum())


def _mean(channel: Channel) -> float:
    return (
        float(np.nanmean(channel.values))
        if valid_count(channel) and channel.quantity != "direction"
        else np.nan
    )


def stamp(time: Array) -> str:
    return str(np.datetime_as_string(time, "m")).replace("T", " ")


def _longest_spell(where: Bools, times: Array) -> tuple[str, str]:
    starts, lengths = faults.runs(where)
    longest = np.argmax(lengths * where[starts])
    return stamp(times[starts[longest]]), stamp(times[starts[longest] + lengths[longest] - 1])


def check(series: Series, warn: Warn, *, keep_stuck: bool = False) -> Checked:
    rows, stamp_faults = _each_stamp_once(series, warn)
    times = series.times[rows]
    if times.size < 2:
        raise InputError("it has only one time step. Give a record of a year or more, or use --weibull.")
    step_hours = RecordCalendar(times).step_hours
    stamp_faults["missing"] = _count_gaps(times, step_hours, warn)
    # A column with nothing at all in it is a free channel, not a fault.
    used = [c for c in series.channels if valid_count(c) or any(map(np.any, c.set_aside.values()))]
    channels = [_in_range(channel, rows) for channel in used]
    if not (series.is_modelled or keep_stuck):
        channels = _without_failures(channels, step_hours)
    checked = Checked(replace(series, times=times, channels=channels), series.times.size, stamp_faults)
    for channel in channels:
        _report_losses(channel, times, warn)
        if channel.quantity == "speed" and not series.is_modelled:
            _report_long_calm(channel, times, step_hours, warn)
    return checked


def first_of_each_stamp(times: Array, values: Floats, warn: Warn) -> tuple[Ints, dict[str, int]]:
    """The rows to keep, in time order, and the count of each fault. `values` is (row, column)."""
    timed = np.flatnonzero(~np.isnat(times))
    _, first, which = np.unique(times[timed], return_index=True, return_inverse=True)
    own, kept = values[timed], values[timed[first][which]]
    clashes = int(((own != kept) & ~np.isnan(own + kept)).any(axis=1).sum())
    if clashes > _MOST_CLASHES * timed.size:
        raise InputError(
            f"{clashes:,} of its {timed.size:,} rows repeat a time stamp with other values. It may hold "
            "several places or turbines, or its times of day may be missing. Keep one row for each time."
        )
    counts = {
        "no readable time": times.size - timed.size,
        "repeated": timed.size - first.size,
        "out of order": int((np.diff(times[timed[np.sort(first)]]) < np.timedelta64(0, "s")).sum()),
    }
    for cause, outcome in (
        ("no readable time", "rows have no readable time, and are set aside"),
        (
            "repeated",
            f"time stamps are repeated, {clashes:,} of them with other values. The first row counts",
        ),
        ("out of order", "time stamps are out of order, and were sorted"),
    ):
        if counts[cause]:
            warn(f"{counts[cause]:,} {outcome}.")
    return timed[first], counts


def _each_stamp_once(series: Series, warn: Warn) -> tuple[Ints, dict[str, int]]:
    return first_of_each_stamp(series.times, np.column_stack([c.values for c in series.channels]), warn)


def _count_gaps(times: Array, step_hours: float, warn: Warn) -> int:
    missing = np.maximum(np.round(np.diff(times) / np.timedelta64(1, "h") / step_hours) - 1, 0).astype(
        np.int64
    )
    if total := int(missing.sum()):
        longest = missing.argmax()
        warn(
            f"{total:,} records ({percentage(total / (total + times.size))}) are missing, in "
            f"{np.count_nonzero(missing):,} gap(s), the longest from {stamp(times[longest])} to "
            f"{stamp(times[longest + 1])}."
        )
    return total


def _setting_aside(channel: Channel, cause: str, where: Bools) -> Channel:
    if not (where := where & np.isfinite(channel.values)).any():
        return channel
    return replace(
        channel, values=np.where(where, np.nan, channel.values), set_aside={**channel.set_aside, cause: where}
    )


def _in_range(channel: Channel, rows: Ints) -> Channel:
    values, causes = channel.values[rows], {cause: where[rows] for cause, where in channel.set_aside.items()}
    causes["blank"] = np.isnan(values) & ~np.any(list(causes.values()), axis=0)
    channel = replace(
        channel, values=values, set_aside={c: where for c, where in causes.items() if where.any()}
    )
    low, high = RANGES[channel.quantity]
    return _setting_aside(channel, "out of range", (values < low) | (values > high))


def _without_failures(channels: Sequence[Channel], step_hours: float) -> list[Channel]:
    def fewest(channel: Channel) -> float:
        return _STUCK_HOURS[channel.quantity] / step_hours

    speeds = {}
    for channel in (c for c in channels if c.quantity == "speed"):
        moving = channel.values > faults.calm_m_s(channel.values)
        channel = _setting_aside(channel, "stuck", faults.stuck(channel.values, fewest(channel)) & moving)
        speeds[channel.name] = _setting_aside(channel, "spike", faults.spikes(channel.values))
    speeds = {
        name: _setting_aside(
            own,
            "dead",
            faults.dead(own.values, [c.values for c in speeds.values() if c is not own], step_hours),
        )
        for name, own in speeds.items()
    }
    wind_m_s = np.fmax.reduce([channel.values for channel in speeds.values()]) if speeds else None
    checked = []
    for channel in channels:
        if channel.quantity == "direction":
            channel = _setting_aside(
                channel, "stuck", faults.stuck(channel.values, fewest(channel), wind_m_s)
            )
        # One temperature or pressure all through is a stated value, not a measurement.
        elif channel.quantity in ("temperature", "pressure") and pd.Series(channel.values).nunique() > 1:
            channel = _setting_aside(channel, "stuck", faults.stuck(channel.values, fewest(channel)))
        checked.append(speeds.get(channel.name, channel))
    return checked


def _named(channel: Channel) -> str:
    return f'{_INSTRUMENTS.get(channel.quantity, channel.quantity)} "{channel.name}"'


def _report_losses(channel: Channel, times: Array, warn: Warn) -> None:
    if channel.set_aside:
        lost = channel.values.size - valid_count(channel)
        causes = [
            f"{where.sum():,} {cause}"
            + " (longest from {} to {})".format(*_longest_spell(where, times)) * (cause in ("stuck", "dead"))
            for cause, where in channel.set_aside.items()
        ]
        warn(
            f"{_named(channel)}: {lost:,} of {times.size:,} records ({percentage(lost / times.size)}) are "
            f"set aside: {listed(causes)}."
        )


def _report_long_calm(channel: Channel, times: Array, step_hours: float, warn: Warn) -> None:
    calm = channel.values <= faults.calm_m_s(channel.values)
    starts, lengths = faults.runs(calm)
    if (lengths * calm[starts]).max() > max(_LONG_CALM_HOURS / step_hours, 2):
        first, last = _longest_spell(calm, times)
        warn(
            f"{_named(channel)}: the calm from {first} to {last} is kept as real. Blank it if it was ice or "
            f"a fault."
        )
