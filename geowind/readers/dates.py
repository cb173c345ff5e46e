"""Dates and times in their usual spellings."""

import datetime
import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from geowind.arrays import Array, Floats, floats
from geowind.errors import InputError
from geowind.wind.calendar import MONTHS

DATE_ORDERS = ("dmy", "mdy", "ymd")
DAY_S = 86_400
_MONTHS = [name.lower() for name in MONTHS]
_MONTH = rf"(?:{'|'.join(_MONTHS)})[a-z]*\.?"
_DATE = (
    r"\d{4}([-/.])\d{1,2}\2\d{1,2}|\d{1,2}([-/.]) ?\d{1,2}\3 ?(?:\d{4}|\d\d)|(?:1[89]|2[01])\d{6}|\d{4}-\d\d"
    rf"|\d{{1,2}}(?:st|nd|rd|th|\.)?[-/ ]?{_MONTH}[-/, ]*(?:\d{{4}}|\d\d)|\d{{4}}[-/ ]{_MONTH}[-/ ]\d{{1,2}}"
    rf"|{_MONTH}[-/ ]?(?:\d{{1,2}}(?:st|nd|rd|th)?[-/, ]+)?\d{{4}}"
)
_CLOCK = r"(\d\d?)(?:[:.h]?([0-5]\d)(?:[:.]?([0-5]\d(?:[.,]\d+)?))?)? ?(?:([ap])\.?m\.?)?"
_ZONE = r" ?(z|utc|gmt)? ?(?:([-+])(\d\d?):?(\d\d)?)?"
_STAMP = re.compile(
    rf"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? )?({_DATE})(?:(?:[t _:,]| - | at )*(\d.*|z|utc|gmt))?"
)
_TIME = re.compile(rf"(?:{_CLOCK})?{_ZONE}")
_EPOCH = datetime.date(1970, 1, 1).toordinal()


@dataclass(frozen=True)
class Stamps:
    times: Array
    """Of `datetime64[s]`, all on one clock; NaT where a cell is no date."""
    utc_offset_h: float | None = None
    """Of that clock, if the stamps state it. Where it changes, the lowest: standard time."""


def _split(cell: str) -> tuple[str, str] | None:
    match = len(cell) < 60 and _STAMP.fullmatch(" ".join(cell.lower().split()))
    return (match[1], match[4] or "") if match else None


def is_date(cell: str) -> bool:
    """
    >>> [is_date(cell) for cell in ("31.12.17 23:50", "2017-01-01T00:00Z", "5 Mar 2017", "7.25", "00:10")]
    [True, True, True, False, False]
    """
    parts = _split(cell)
    return parts is not None and not np.isnan(time_of_day(parts[1])[0])


def time_of_day(text: str) -> tuple[float, float]:
    """Seconds since midnight and the zone's offset in seconds, each NaN where there is none."""
    if not (match := _TIME.fullmatch(text.lower())):
        return np.nan, np.nan
    hours, minutes, seconds, half, utc, sign, zone_hours, zone_minutes = match.groups("")
    hour = int(hours or 0) % 12 + 12 * (half == "p") if half else int(hours or 0)
    since_midnight = 3600 * hour + 60 * int(minutes or 0) + round(float(seconds.replace(",", ".") or 0))
    offset = (3600 * int(zone_hours or 0) + 60 * int(zone_minutes or 0)) * (-1 if sign == "-" else 1)
    return since_midnight if since_midnight <= DAY_S else np.nan, offset if utc or sign else np.nan


def day_number(year: float, month: float, day: float) -> float:
    """Days since 1970; NaN if there is no such date."""
    try:
        year += 0 if year >= 100 else 1900 if year >= 69 else 2000
        return datetime.date(int(year), int(month), int(day)).toordinal() - _EPOCH if year >= 1800 else np.nan
    except (ValueError, OverflowError):
        return np.nan


def _day(text: str, order: str) -> float:
    parts = re.findall(r"\d+", text)
    numbers = list(map(int, parts))
    if name := re.search(_MONTH, text):
        day, year = [1, *numbers][-2:] if len(parts[0]) < 4 or len(parts) == 1 else numbers[::-1]
        return day_number(year, _MONTHS.index(name[0][:3]) + 1, day)
    if len(parts) == 1:
        return day_number(int(text[:4]), int(text[4:6]), int(text[6:]))
    if len(parts[0]) == 4:
        return day_number(*[*numbers, 1][:3])
    if order == "ymd" and len(parts[2]) == 4:
        return np.nan
    return day_number(*(numbers[order.index(letter)] for letter in "ymd"))


def as_times(seconds: Floats) -> Array:
    """From seconds since 1970, with NaN for NaT."""
    known = np.abs(seconds) < 1e10
    times = np.where(known, seconds, 0).round().astype(np.int64).astype("datetime64[s]")
    return np.where(known, times, np.datetime64("NaT", "s"))


def parse_stamps(cells: Sequence[str], date_order: str | None = None) -> Stamps:
    """Dates, each with or without a time. `date_order` settles those that could be read in two ways."""
    parts = [_split(cell) or ("", "?") for cell in cells]
    clocks = {clock: time_of_day(clock) for clock in {clock for _, clock in parts}}
    seconds, offsets = floats([clocks[clock] for _, clock in parts]).T
    dates = {date for date, _ in parts if date}
    readings = {}
    for order in [date_order] if date_order else DATE_ORDERS:
        days = {date: _day(date, order) for date in dates}
        readings[order] = DAY_S * floats([days.get(date, np.nan) for date, _ in parts]) + seconds
    chosen = _choose(readings, cells)
    if np.isnan(offsets).all():
        return Stamps(as_times(chosen))
    standard = float(np.nanmin(offsets))
    return Stamps(as_times(chosen - np.nan_to_num(offsets - standard)), standard / 3600)


def _uneven_steps(seconds: Floats) -> int:
    steps = np.diff(np.unique(seconds[np.isfinite(seconds)]))
    return int(np.count_nonzero(np.abs(steps / np.median(steps) - 1) > 0.15)) if steps.size else 0


def _choose(readings: dict[str, Floats], cells: Sequence[str]) -> Floats:
    """The order in which most dates exist; among equals, the one whose steps are plainly the most even."""
    valid = {order: np.isfinite(seconds) for order, seconds in readings.items()}
    most = max(found.sum() for found in valid.values())
    best = sorted(
        (order for order in valid if valid[order].sum() == most), key=lambda o: _uneven_steps(readings[o])
    )
    chosen = readings[best[0]]
    fix = "Say which with --date-order dmy or --date-order mdy, or write dates as 2017-01-31."
    for other in best[1:]:
        differs = np.flatnonzero((readings[other] != chosen) & valid[other])
        # Gaps of under a day are the same in any order. Those that the order makes are at least as long.
        if differs.size and _uneven_steps(readings[other]) <= _uneven_steps(chosen) and other != "ymd":
            raise InputError(
                f'in dates such as "{cells[differs[0]]}", day and month cannot be told apart. {fix}'
            )
    for other in {"dmy", "mdy"} & set(valid):
        for row in np.flatnonzero(valid[other] & np.isnan(chosen))[:1]:
            raise InputError(
                f'the dates have the day first in some rows and the month in others, such as "{cells[row]}". '
                "A spreadsheet may have swapped them. Export the file again, with dates as 2017-01-31."
            )
    return chosen
