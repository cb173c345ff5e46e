"""Power curves from their points, and from plain tables."""

import re
from collections.abc import Iterable
from pathlib import Path

import numpy as np

from geowind.arrays import Floats
from geowind.errors import InputError, Warn, listed
from geowind.readers.columns import KW_PER_UNIT, M_S_PER_UNIT
from geowind.readers.table import plain, read_table
from geowind.turbines.curve import Curve
from geowind.turbines.turbine import Datasheet

_AT_HUB = r"(?:(?:at)?hub(?:height)?)?"
_SPEED_NAMES = (
    rf"(?:{_AT_HUB}(?:wind)?(?:speed|velocity|spd|geschwindigkeit)s?|wind|vwind|wsp?|v|u"
    rf"|vitesse(?:duvent)?|velocidade?(?:d[eo]l?vi?ento)?){_AT_HUB}(?:in)?|"
)
_POWER_NAMES = (
    r"(?:(?:electric(?:al)?|active|generator|net|output|turbine)?power(?:output|curve)?|output|p|pel|value"
    r"|leistung|puissance|pot[eê]n[cz]i?a)(?:in)?|"
)
"""Both as `plain` gives them. A unit alone is a name too."""
_SPEED_UNITS = {"m/s": "ms1?|mps|msec", "km/h": "kmh|kmhr|kph", "knots": "knots?|kts?|(?<=.)kn", "mph": "mph"}
_POWER_UNITS = {"W": "w|watts?", "kW": "kw|kwe|kilowatts?", "MW": "mw|mwe|megawatts?"}
_SPEED = rf"(?=.)(?:{_SPEED_NAMES})(?:{'|'.join(_SPEED_UNITS.values())})?"
_POWER = rf"(?=.)(?:{_POWER_NAMES})(?:{'|'.join(_POWER_UNITS.values())})?"
_THRUST = r"ct|thrustcoeff?(?:icient)?(?:ct)?"


def datasheet_from_points(name: str, speeds_m_s: Floats, power_kw: Floats, ct: Floats | None) -> Datasheet:
    """A checked datasheet from a curve's points, in any order."""
    if not np.isfinite(speeds_m_s + power_kw).all() or np.unique(speeds_m_s).size < 2 or power_kw.max() <= 0:
        raise InputError("a curve needs two or more speeds, each with a power, and some power above zero.")
    if speeds_m_s.min() < 0 or speeds_m_s[power_kw > 0].max() > 50:
        raise InputError(
            f"the speeds run from {speeds_m_s.min():g} to {speeds_m_s.max():g}. Give them in m/s."
        )
    if power_kw.min() < -0.05 * power_kw.max():
        raise InputError(f"a power of {power_kw.min():g} kW is too low for standby use. Remove fill values.")
    # At a repeated speed, the zero comes first on the way up and last on the way down.
    rising = speeds_m_s <= speeds_m_s[power_kw > 0].min()
    order = np.lexsort((np.where(rising, power_kw, -power_kw), speeds_m_s))
    speeds, power = speeds_m_s[order], power_kw[order]
    clash = (np.diff(speeds) == 0) & (np.diff(power) != 0) & (power[1:] * power[:-1] != 0)
    if clash.any():
        raise InputError(f"{speeds[1:][clash][0]:g} m/s has two powers. Keep one curve in the file.")
    thrust = None
    if ct is not None and (ct > 0).any():
        if np.nanmin(ct) < 0 or np.nanmax(ct) > 3:
            raise InputError(f"ct runs from {np.nanmin(ct):g} to {np.nanmax(ct):g}. Give it as a fraction.")
        known = np.isfinite(ct[order])
        thrust = Curve.through(speeds, np.interp(speeds, speeds[known], ct[order][known]))
        if known.all():
            thrust = Curve.through(speeds, ct[order])
    return Datasheet(name, Curve.through(speeds, power), thrust)


def read_curve_table(path: Path, warn: Warn) -> Datasheet:
    table = read_table(path, [_SPEED, _POWER], "speed_m_s and power_kw", warn)
    speed, power, thrust = (table.find(pattern) for pattern in (_SPEED, _POWER, _THRUST))
    for column, name, units in ((speed, "speed", M_S_PER_UNIT), (power, "power", KW_PER_UNIT)):
        if column is None:
            raise InputError(
                f"the unit under its column of {name} is not known. Use one of: {listed(units)}."
            )
    assert speed is not None
    assert power is not None
    speed_unit, power_unit = (
        next(
            (
                unit
                for unit, spelt in spellings.items()
                if re.fullmatch(f"(?:{names})(?:{spelt})", plain(name))
            ),
            None,
        )
        for names, spellings, name in (
            (_SPEED_NAMES, _SPEED_UNITS, table.header[speed]),
            (_POWER_NAMES, _POWER_UNITS, table.header[power]),
        )
    )
    if not power_unit:
        warn(
            f'"{table.header[power]}" names no unit, and was read as kW. Name it power_kw, '
            "power_w or power_mw."
        )
    speeds = table.require(speed, table.numbers(speed, grouped=False))
    powers = table.require(power, table.numbers(power, grouped=power_unit != "MW"))
    return datasheet_from_points(
        path.stem,
        speeds * M_S_PER_UNIT[speed_unit or "m/s"],
        powers * KW_PER_UNIT[power_unit or "kW"],
        None if thrust is None else table.numbers(thrust, grouped=False),
    )


def middle_height_m(offered: Iterable[object]) -> float | None:
    """The middle one of the hub heights on offer, which may be free text.

    >>> middle_height_m(["92; 127,5; 142"])
    127.5
    """
    text = ";".join(str(height) for height in offered if isinstance(height, str | int | float))
    numbers = (float(found.replace(",", ".")) for found in re.findall(r"\d+(?:[.,]\d+)?", text))
    heights = sorted(height for height in numbers if 2 <= height <= 400)
    return heights[len(heights) // 2] if heights else None
