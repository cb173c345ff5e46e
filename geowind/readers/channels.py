"""From the columns of a file to channels in the units of `RANGES`, with fill values taken out."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from geowind.arrays import Bools, Floats, floats
from geowind.errors import InputError
from geowind.readers.columns import M_S_PER_UNIT, Meaning
from geowind.readers.record import RANGES, Channel
from geowind.wind.air import ZERO_CELSIUS_K
from geowind.wind.directions import from_components

_FILLS = (
    99,
    99.9,
    99.99,
    888,
    999,
    999.9,
    999.99,
    1000,
    6999,
    7999,
    8888,
    9999,
    9999.9,
    32_767,
    32_768,
    99_999,
)
_LARGEST_VALUE = 999_998
_PA_PER_UNIT = {"Pa": 1, "hPa": 100, "kPa": 1000, "atm": 101_325, "inHg": 3386.39}
_JOULES = {
    r"\bmj\b": 1e6,
    r"\bkj\b": 1e3,
    r"\bj cm\b": 1e4,
    r"\bj\b": 1,
    r"\bkwh\b|\bkw hr\b": 3.6e6,
    r"\bwh\b": 3600,
}
"""Per m², in a step."""


@dataclass(frozen=True, eq=False)
class Column:
    name: str
    meaning: Meaning
    values: Floats
    unreadable: Bools | None = None


def as_channels(columns: Sequence[Column], step_s: float, speed_unit: str | None = None) -> list[Channel]:
    """`speed_unit` is for speeds whose names state none."""
    columns = _with_components_joined(columns)
    speeds = [column for column in columns if column.meaning.quantity == "speed"]
    for speed in speeds:
        if speed_unit and speed.meaning.speed_unit not in (None, "m/s", speed_unit):
            raise InputError(
                f'"{speed.name}" is in {speed.meaning.speed_unit} by its name. Leave --speed-unit out.'
            )
    channels = []
    for column in columns:
        owner = _owner(column, speeds) if column.meaning.quantity == "deviation" else None
        unit = speed_unit or column.meaning.speed_unit or (owner.meaning.speed_unit if owner else None)
        if channel := _channel(column, unit, step_s):
            channels.append(replace(channel, belongs_to=owner.name if owner else None))
    return channels


def _owner(deviation: Column, speeds: Sequence[Column]) -> Column | None:
    same_name = [speed for speed in speeds if speed.meaning.sensor == deviation.meaning.sensor]
    same_height = [speed for speed in speeds if deviation.meaning.height_m in (None, speed.meaning.height_m)]
    return next((found[0] for found in (same_name, same_height) if len(found) == 1), None)


def _with_components_joined(columns: Sequence[Column]) -> list[Column]:
    """u and v give a speed and a direction. Either alone is a speed, unless it is often negative."""
    parts = {
        (c.meaning.quantity, c.meaning.height_m): c
        for c in columns
        if c.meaning.quantity in ("east", "north")
    }
    joined = []
    for column in columns:
        quantity, height_m = column.meaning.quantity, column.meaning.height_m
        east, north = parts.get(("east", height_m)), parts.get(("north", height_m))
        if quantity not in ("east", "north"):
            joined.append(column)
        elif not (east and north):
            if np.mean((column.values < 0) & (column.values > -50)) < 0.05:
                joined.append(replace(column, meaning=replace(column.meaning, quantity="speed")))
        elif column is east:
            name, is_fill = (
                f"{east.name}, {north.name}",
                _looks_filled(east.values) | _looks_filled(north.values),
            )
            speed = np.where(is_fill, -9999, np.hypot(east.values, north.values))
            direction = np.where(is_fill | (speed == 0), np.nan, from_components(east.values, north.values))
            joined.append(Column(name, replace(east.meaning, quantity="speed"), speed))
            joined.append(Column(f"direction of {name}", Meaning("direction", height_m, ""), direction))
    return joined


def _looks_filled(values: Floats) -> Bools:
    return np.isin(np.abs(values).round(2), _FILLS) | (np.abs(values) > _LARGEST_VALUE)


def _channel(column: Column, speed_unit: str | None, step_s: float) -> Channel | None:
    """None where the values show that the name stands for something else."""
    quantity, words, raw = str(column.meaning.quantity), column.meaning.words, column.values
    is_fill = _looks_filled(raw)
    usual = raw[np.isfinite(raw) & ~is_fill & ((raw != 0) | (quantity != "pressure"))]
    typical, unit = (float(np.median(usual)) if usual.size else np.nan), None
    low, high = RANGES[quantity]
    if quantity in ("speed", "deviation"):
        values, unit = raw * M_S_PER_UNIT[speed_unit or "m/s"], speed_unit
    elif quantity == "temperature":
        in_fahrenheit = re.search(r"\b(f|tf|degf|tmpf|fahrenheit)\b", words)
        values = (raw - 32) / 1.8 if in_fahrenheit else raw - ZERO_CELSIUS_K * (typical > 150)
    elif quantity == "pressure":
        fitting = [factor for factor in _PA_PER_UNIT.values() if low < typical * factor < high]
        # P is also the name of power, which varies far more.
        if not fitting or np.percentile(np.abs(usual / typical - 1), 75) > 0.08:
            return None
        values = raw * (133.322 if re.search(r"\bmm ?hg\b", words) else fitting[0])
    elif quantity == "direction":
        values = np.degrees(raw) if re.search(r"\brad(ians)?\b", words) else raw
        if np.mean((values < 0) & (values >= -180) & ~is_fill) > 0.05 and not (usual > 180).any():
            values = np.where(values >= -180, values % 360, values)
    else:
        joules = next((size for pattern, size in _JOULES.items() if re.search(pattern, words)), None)
        per_s = 3600 if re.search(r"\b(hr|hour)\b", words) and joules != 3.6e6 else step_s
        values = raw * joules / per_s if joules else raw * (1000 if re.search(r"\bkw\b", words) else 1)
    # A pressure of 999 hPa is real, as is a direction of 99°.
    is_fill &= (quantity in ("speed", "deviation")) | (values < low) | (values > high)
    causes = {"fill value": is_fill} | (
        {} if column.unreadable is None else {"not a number": column.unreadable}
    )
    return Channel(
        column.name,
        quantity,
        floats(np.where(is_fill, np.nan, values)),
        column.meaning.height_m,
        causes,
        unit=unit,
    )
