"""The time of each row of a table: from one column, a date and a time, or a column for each part."""

import re

import numpy as np

from geowind.arrays import Array, Floats, floats
from geowind.errors import InputError
from geowind.readers import dates
from geowind.readers.dates import DAY_S, Stamps
from geowind.readers.numbers import is_number
from geowind.readers.table import Table, plain

_PARTS = {
    "year": r"year|yr|yyyy|yy|jahr|année|annee|año|ano",
    "month": r"month|mon|mo|monat|mois|mes",
    "day": r"day|dy|tag|jour|día|dia",
    "doy": r"doy|dayofyear|julianday",
    "hour": r"(hour|hr|hh|stunde|heure|hora)(ending|beginning|ofday|utc|lst|local)?",
    "minute": r"minute|min|mi|mn",
}
_TIME_NAME = r"(date|time|stamp|datum|zeit|fecha|dttm|epoch|unix|valid|utc|local|excel|serial)+"
_CLOCK = re.compile(r"\d\d?[:h]\d\d.*")
_SERIAL_DAYS, _SERIAL_EPOCH = (10_000, 80_000), 25_569
"""Spreadsheets count days from 30 December 1899."""
_SAMPLE = 12


def _mostly(table: Table, column: int, test: object) -> bool:
    cells = [row[column] for row in table.rows[:_SAMPLE]]
    return bool(cells) and 2 * sum(map(bool, map(test, cells))) >= len(cells)  # type: ignore[call-overload]


def time_columns(table: Table) -> dict[str, int]:
    """By their part: date, clock, serial, or those of `_PARTS`. Empty if the rows have no time."""
    names = [plain(name) for name in table.names]
    parts = {
        part: column
        for part, pattern in _PARTS.items()
        for column, name in reversed(list(enumerate(names)))
        if re.fullmatch(pattern, name) and _mostly(table, column, is_number)
    }
    is_named = [bool(re.search(_TIME_NAME, name)) for name in names]
    dated = [
        column
        for column in range(len(names))
        # Eight digits or more may be a date or any large number.
        if _mostly(table, column, dates.is_date)
        and (is_named[column] or not column or not _mostly(table, column, is_number))
    ]
    clocks = [column for column in range(len(names)) if _mostly(table, column, _CLOCK.fullmatch)]
    if dated:
        # A column in UTC knows no daylight saving.
        found = {"date": next((c for c in dated if re.search("utc|gmt", names[c])), dated[0])}
        if any(":" in row[found["date"]].removesuffix(" 00:00:00") for row in table.rows[:_SAMPLE]):
            return found
        clocks = clocks or [
            c for c, name in enumerate(names) if name in ("time", "hhmm", "zeit") and c not in dated
        ]
    elif "year" in parts and ("doy" in parts or "month" in parts):
        found = {part: parts[part] for part in ("year", "month", "day", "doy") if part in parts}
    else:
        serial = [
            c
            for c, name in enumerate(names)
            if re.fullmatch(_TIME_NAME, name) and _mostly(table, c, _is_serial)
        ]
        return {"serial": serial[0]} if serial else {}
    if clocks:
        return found | {"clock": clocks[0]}
    return found | {part: parts[part] for part in ("hour", "minute") if part in parts and "hour" in parts}


def _is_serial(cell: str) -> bool:
    return is_number(cell) and len(re.split("[.,]", cell)[0]) in (5, 9, 10, 12, 13)


def without_footer(table: Table) -> Table:
    """A legend or a credit under a series has no date, and no cell that is a number."""
    end = len(table.rows)
    while end > 1 and not any(is_number(cell) or dates.is_date(cell) for cell in table.rows[end - 1]):
        end -= 1
    return table.only(range(end)) if end < len(table.rows) else table


def read_times(table: Table, date_order: str | None) -> Stamps:
    """A few rows may have no time, and get NaT."""
    columns = time_columns(table)
    if not columns:
        raise InputError("it has no column of dates and times. Add one, written as 2017-01-31 14:00.")
    stamps = _stamps(table, columns, date_order)
    unread = np.flatnonzero(np.isnat(stamps.times))
    if unread.size > max(0.1 * len(table.rows), 15) or unread.size == len(table.rows):
        written = " ".join(table.rows[unread[0]][column] for column in columns.values())
        raise InputError(
            f'line {table.lines[unread[0]]}: "{written[:60]}" is no date and time'
            + f" in the order {date_order}" * bool(date_order)
            + f", nor are {unread.size - 1:,} more. Write them as 2017-01-31 14:00."
        )
    in_utc = any(re.search(r"utc|gmt", table.header[column].lower()) for column in columns.values())
    if stamps.utc_offset_h is None and in_utc:
        zone = re.search(r"(?:utc|gmt) ?([-+]\d\d?(:?\d\d)?)", " ".join(table.header).lower())
        return Stamps(stamps.times, dates.time_of_day(zone[1])[1] / 3600 if zone else 0.0)
    return stamps


def _stamps(table: Table, columns: dict[str, int], date_order: str | None) -> Stamps:
    def part(name: str, otherwise: float = 0) -> Floats:
        if name not in columns:
            return np.full(len(table.rows), otherwise, dtype=float)
        return table.readings(columns[name], grouped=False)[0]

    if "serial" in columns:
        count = part("serial")
        if _SERIAL_DAYS[0] < np.nanmedian(count) < _SERIAL_DAYS[1]:
            # Days are saved with few decimals, so these stamps are good to the minute.
            return Stamps(dates.as_times(60 * np.round((count - _SERIAL_EPOCH) * DAY_S / 60)))
        return Stamps(dates.as_times(count / 1000 if np.nanmedian(count) > 1e11 else count), 0.0)
    seconds = 3600 * part("hour") + 60 * part("minute")
    seconds[(seconds < 0) | (seconds > DAY_S)] = np.nan
    if "date" in columns:
        days = table.text(columns["date"])
    else:
        ymd = zip(part("year"), part("month", 1), part("day", 1), strict=True)
        numbers = floats([dates.day_number(*date) for date in ymd])
        numbers += (part("doy", 1) - 1) * ("month" not in columns)
        days = list(np.datetime_as_string(dates.as_times(DAY_S * numbers), "D"))
    if len(columns) == 1:
        return dates.parse_stamps(days, date_order)
    if "clock" in columns:
        clocks = _clock_texts(table.text(columns["clock"]))
    else:
        clocks = [f"{s // 3600:.0f}:{s % 3600 // 60:02.0f}" for s in seconds]
    joined = [
        f"{day.removesuffix(' 00:00:00')} {clock or '?'}" for day, clock in zip(days, clocks, strict=True)
    ]
    return dates.parse_stamps(joined, date_order)


def _clock_texts(cells: list[str]) -> list[str]:
    """Loggers write 00:10 as 10, and 14:00 as 1400."""
    is_hhmm = any(cell.isdigit() and len(cell) > 2 for cell in cells)
    return [cell.zfill(4) if is_hhmm and cell.isdigit() else cell for cell in cells]


def usual_step_s(times: Array) -> float:
    steps = np.diff(np.unique(times[~np.isnat(times)])) / np.timedelta64(1, "s")
    return float(np.median(steps)) if steps.size else 3600.0
