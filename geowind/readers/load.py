"""A table of electrical load."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from geowind.arrays import Array, Floats
from geowind.errors import InputError, Warn, listed
from geowind.readers.columns import KW_PER_UNIT, meaning
from geowind.readers.numbers import is_number
from geowind.readers.table import Table, find_table, plain
from geowind.readers.time_columns import read_times, time_columns, without_footer
from geowind.readers.wind_tables import is_series
from geowind.wind.calendar import own_steps_h

_LOAD = r"\b(load|demand|consum\w*|power|energy|last|verbrauch|demanda|charge|[kmg]?wh?)\b"
_COUNTER = r"|hours?|hr|h|t|index|step|time(step)?|no|n|id|row|hourofyear"
_STEP_S_BY_ROWS = {24: 3600, 48: 1800, 96: 900, 168: 3600} | {
    hours * 3600 // step: step for hours in (8760, 8784) for step in (3600, 1800, 900, 600, 300, 60)
}


@dataclass(frozen=True)
class Load:
    times: Array
    """As stamped, in the file's order."""
    kw: Floats
    """NaN where there is no value."""
    columns: Sequence[str]
    utc_offset_h: float | None
    has_unit: bool


def _is_bare(table: Table) -> bool:
    """A list of values with no dates."""
    cells = [cell for column in range(len(table.names)) for cell in table.head(column)[:3] if cell]
    return bool(cells) and all(map(is_number, cells)) and not any(map(is_number, table.names))


def read_load(
    path: Path, chosen: Sequence[str], unit: str | None, date_order: str | None, warn: Warn
) -> Load:
    """The sum of the chosen columns. `unit` is for those whose names state none."""
    table = without_footer(find_table(path, [is_series, _is_bare], "a time and a load", warn))
    if timed := time_columns(table):
        stamps = read_times(table, date_order)
        times, offset_h = stamps.times, stamps.utc_offset_h
    else:
        times, offset_h = _counted_times(len(table), warn), None
    columns = [table.named(name) for name in chosen] or [_only_load(table, set(timed.values()))]
    if len(set(columns)) < len(columns):
        raise InputError("--load-column names one column twice. Give each once.")
    kw, units = np.zeros(len(table)), []
    for column in columns:
        named = meaning(table.header[column])
        if named.quantity:
            warn(f'"{table.names[column]}" is taken for a load, though its name suggests a {named.quantity}.')
        units.append(named.power_unit or unit)
        if unit and units[-1] != unit:
            raise InputError(
                f'"{table.header[column]}" is in {units[-1]} by its name. Leave --load-unit out.'
            )
        own = units[-1] or "kW"
        size = KW_PER_UNIT[own.removesuffix("h")] / (own_steps_h(times) if own.endswith("h") else 1)
        kw += size * _values(table, column, warn)
    if not np.nansum(kw) > 0:
        raise InputError("it has no load above zero. Choose another column with --load-column.")
    return Load(times, kw, [table.names[column] for column in columns], offset_h, all(units))


def _counted_times(rows: int, warn: Warn) -> Array:
    if rows not in _STEP_S_BY_ROWS:
        raise InputError(
            f"it has no dates, and its {rows:,} rows make no whole day, week or year. Add a column of times."
        )
    step_s = _STEP_S_BY_ROWS[rows]
    warn(
        f"it has no dates, so its rows are taken to be {step_s // 60} minutes apart, from 1 January at 00:00."
    )
    start = np.datetime64("2004" if rows * step_s == 8784 * 3600 else "2001", "s")
    return start + np.timedelta64(step_s, "s") * np.arange(rows)


def _only_load(table: Table, timed: set[int]) -> int:
    numeric = [
        column
        for column, name in enumerate(table.names)
        if column not in timed
        and not re.fullmatch(_COUNTER, plain(name))
        and any(map(is_number, table.text(column)[:1000]))
    ]
    named = [column for column in numeric if re.search(_LOAD, meaning(table.header[column]).words)]
    for found in (named, numeric):
        if len(found) == 1:
            return found[0]
    if not numeric:
        raise InputError("it has no column of numbers. Add the load, in a column such as load_kw.")
    names = listed((f'"{table.names[column]}"' for column in numeric), 20)
    raise InputError(
        f"it has the columns {names}. Choose the load with --load-column, and repeat that to add several up."
    )


def _values(table: Table, column: int, warn: Warn) -> Floats:
    values, unreadable = table.readings(column)
    name, known = table.names[column], values[np.isfinite(values)]
    if unreadable.mean() > 0.1:
        table.numbers(column)
    peak = np.percentile(np.abs(known), 99) if known.size else 0
    is_fill = np.isin(values, (-99, -999, -9999, -99_999, -999.9, -9999.9))
    is_wild = ~is_fill & (np.abs(values) > 20 * peak) & (peak > 0)
    for count, outcome in (
        (unreadable.sum(), "are no numbers, and are set aside"),
        (is_fill.sum(), "are fill values, and are set aside"),
        (is_wild.sum(), "are over 20 times its usual peak, and are set aside"),
        (((values < 0) & ~is_fill & ~is_wild).sum(), "are negative, and count as no load"),
    ):
        if count:
            warn(f'{count:,} values of "{name}" {outcome}.')
    return np.where(is_fill | is_wild, np.nan, np.maximum(values, 0))
