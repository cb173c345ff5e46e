"""Time series and histograms of wind in plain tables."""

import re
from collections.abc import Callable, Collection
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from geowind.arrays import Array
from geowind.errors import InputError, Warn, listed
from geowind.readers.channels import Column, as_channels
from geowind.readers.columns import Meaning, meaning
from geowind.readers.dates import is_date
from geowind.readers.histograms import as_histogram, histogram_columns
from geowind.readers.numbers import is_number
from geowind.readers.providers import recognise
from geowind.readers.record import Channel, Hints, Record, Series
from geowind.readers.table import Table, find_table, plain
from geowind.readers.time_columns import read_times, time_columns, usual_step_s, without_footer

_PLACE_NAME = r"(windturbine|turbine|wtg|station|site|location|mast)(name|id|no)?"
_COMPASS = "n nne ne ene e ese se sse s ssw sw wsw w wnw nw nnw".split()  # noqa: SIM905


def is_series(table: Table) -> bool:
    """Whether it has times, and a header that is neither a title nor a row of data."""
    names = [name for name in table.names if name]
    widths = [sum(map(bool, table.row(row))) for row in range(min(len(table), 12))]
    is_header = bool(names) and not any(map(is_date, names)) and len(table.names) > 1
    if not (is_header and widths and (columns := time_columns(table))):
        return False
    first = table.row(0)[next(iter(columns.values()))]
    return (is_date(first) or is_number(first)) and len(set(table.names) - {""}) >= min(widths) - 1


def _has_speed(hints: Hints, table: Table) -> bool:
    if hints.column:
        return bool(table.matching(hints.column)) and is_series(table)
    return any(meaning(name).quantity in ("speed", "north") for name in table.header) and is_series(table)


def read_wind_table(path: Path, hints: Hints, warn: Warn) -> Record:
    tests: list[Callable[[Table], bool]] = [
        partial(_has_speed, hints),
        lambda table: bool(histogram_columns(table)),
        is_series,
        lambda table: bool(histogram_columns(table, any)),
    ]
    table = find_table(path, tests, "a time and a wind speed, or with a speed and its frequency,", warn)
    if not time_columns(table):
        return Record("histogram", as_histogram(table, hints, warn))
    source = recognise(_one_place(without_footer(table), hints), warn)
    stamps = read_times(source.table, hints.date_order)
    _check_one_place(source.table, stamps.times, warn)
    timed = set(time_columns(source.table).values())
    channels = table_channels(source.table, timed, usual_step_s(stamps.times), hints, warn)
    offset_h = source.utc_offset_h if stamps.utc_offset_h is None else stamps.utc_offset_h
    series = Series(stamps.times, channels, offset_h, source.is_modelled, source.stamps, source.sun_offset_h)
    return Record(source.kind, series, source.latitude, source.longitude, source.elevation_m)


def _one_place(table: Table, hints: Hints) -> Table:
    if hints.where is None:
        return table
    name, equals, value = (part.strip() for part in hints.where.partition("="))
    if not equals:
        raise InputError("--where: write a column and a value, such as --where turbine=T01.")
    cells = table.text(table.named(name))
    if not (kept := [row for row, cell in enumerate(cells) if cell.lower() == value.lower()]):
        raise InputError(
            f'no row has {name} = "{value}". The values present are: {listed(dict.fromkeys(cells))}.'
        )
    return table.only(kept)


def _check_one_place(table: Table, times: Array, warn: Warn) -> None:
    for column, name in enumerate(table.names):
        if (
            re.fullmatch(_PLACE_NAME, plain(name))
            and 1 < len(places := dict.fromkeys(filter(None, table.text(column)))) <= 1000
        ):
            mixed = (
                f"it mixes the rows of {listed(places, 8)}. Choose one with --where "
                f'"{name}={next(iter(places))}".'
            )
            if np.unique(times).size < 0.9 * times.size:
                raise InputError(mixed)
            warn(mixed)


def table_channels(
    table: Table, timed: Collection[int], step_s: float, hints: Hints, warn: Warn
) -> list[Channel]:
    """All that the columns hold, but for those of the time."""
    meanings = dict(enumerate(map(meaning, table.header)))
    if hints.column:
        chosen = table.named(hints.column)
        if (quantity := meanings[chosen].quantity) not in (None, "speed", "north", "east"):
            warn(f'"{table.names[chosen]}" is taken for a wind speed, though its name suggests a {quantity}.')
        meanings[chosen] = replace(meanings[chosen], quantity="speed")
    names = [
        name if table.names.count(name) == 1 else f"{name} (column {i + 1})"
        for i, name in enumerate(table.names)
    ]
    columns = [
        _column(table, number, names[number], found)
        for number, found in meanings.items()
        if found.quantity and number not in timed
    ]
    if hints.column:
        # The chosen column comes first, and under the name that the user knows.
        columns.sort(key=lambda column: column.name != names[chosen])
    channels = as_channels(columns, step_s, hints.speed_unit)
    if not any(channel.quantity == "speed" for channel in channels):
        others = listed((f'"{name}"' for i, name in enumerate(table.names) if name and i not in timed), 20)
        raise InputError(f"none of its columns is named as a wind speed. Choose one with --column: {others}.")
    return channels


def _column(table: Table, number: int, name: str, found: Meaning) -> Column:
    grouped = found.quantity not in ("speed", "deviation", "direction", "temperature", "east", "north")
    try:
        values, unreadable = table.readings(number, grouped=grouped)
    except InputError:
        if found.quantity != "pressure":
            raise
        # Either reading of 1.013 is the same pressure, since its unit follows from its size.
        values, unreadable = table.readings(number, grouped=False)
    if found.quantity == "direction" and unreadable.any():
        which, cells = table.distinct(number)
        points = np.array([_COMPASS.index(c) if c in _COMPASS else -1 for c in map(str.lower, cells)])[which]
        values, unreadable = np.where(points < 0, values, 22.5 * points), unreadable & (points < 0)
    return Column(name, found, values, unreadable)
