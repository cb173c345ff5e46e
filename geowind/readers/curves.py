"""Power curves in plain tables and in WAsP turbine files."""

import re
from pathlib import Path
from xml.etree import ElementTree

import numpy as np

from geowind.arrays import Floats, floats
from geowind.errors import InputError, Warn, located, warn_at
from geowind.readers.sheets import is_workbook
from geowind.readers.table import plain, read_table
from geowind.readers.text import read_text
from geowind.turbines.curve import Curve
from geowind.turbines.turbine import Datasheet
from geowind.wind.air import STANDARD_DENSITY_KG_M3, speed_factor

_SPEED = r"(?:(?:wind)?speed|velocity|wind|ws|v)(ms|mps|ms1|kmh)?"
_POWER = r"(?:(?:electrical|active)?power(?:output)?|output|p)(w|kw|mw)?"
_THRUST = r"ct|thrustcoefficient"
_KW_PER_UNIT = {"w": 1e-3, "kw": 1.0, "mw": 1e3}


def read_datasheet(path: Path, warn: Warn) -> Datasheet:
    """The turbine in a curve table or a WAsP `.wtg` file, whichever the content is."""
    warn = warn_at(path.name, warn)
    with located(path.name):
        text = "" if is_workbook(path) else read_text(path, lambda _: None).lstrip()
        return _from_wtg(text, path.stem, warn) if text.startswith("<") else _from_table(path, warn)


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


def _from_table(path: Path, warn: Warn) -> Datasheet:
    table = read_table(path, [_SPEED, _POWER], "speed_m_s and power_kw", warn)
    speed, power, thrust = (table.find(pattern) for pattern in (_SPEED, _POWER, _THRUST))
    assert speed is not None
    assert power is not None
    (speed_unit,), (power_unit,) = (
        re.findall(f"^{pattern}$", plain(table.header[i]))
        for pattern, i in ((_SPEED, speed), (_POWER, power))
    )
    if not power_unit:
        warn(
            f'"{table.header[power]}" names no unit, and was read as kW. Name it power_kw, '
            "power_w or power_mw."
        )
    speeds = table.require(speed, table.numbers(speed, grouped=False))
    powers = table.require(power, table.numbers(power, grouped=power_unit != "mw"))
    return datasheet_from_points(
        path.stem,
        speeds / (3.6 if speed_unit == "kmh" else 1),
        powers * _KW_PER_UNIT[power_unit or "kw"],
        None if thrust is None else table.numbers(thrust, grouped=False),
    )


def _from_wtg(text: str, stem: str, warn: Warn) -> Datasheet:
    if "<!ENTITY" in text:
        raise InputError("the file declares XML entities, which no WAsP turbine file does. Export it again.")
    try:
        root = ElementTree.fromstring(text)
    except ElementTree.ParseError as error:
        raise InputError(f"the XML is broken ({error}). Export the turbine from WAsP again.") from error
    tables = root.findall(".//{*}PerformanceTable")
    if not tables:
        raise InputError("this XML has no PerformanceTable, so it is no WAsP turbine file. Give a .wtg file.")

    densities = [_number(table.get("AirDensity", "1.225"), "AirDensity") for table in tables]
    chosen = int(np.argmin(np.abs(floats(densities) - STANDARD_DENSITY_KG_M3)))
    table, density = tables[chosen], densities[chosen]
    if not 0.5 < density < 1.6:
        raise InputError(f"AirDensity is {density:g}. Give it in kg/m³.")
    if densities.count(density) > 1:
        warn(f"has {densities.count(density)} tables for {density:g} kg/m³. The first is used.")
    points = table.findall(".//{*}DataPoint")
    speeds, watts, ct = (
        floats([_number(point.get(name, default), name) for point in points])
        for name, default in (("WindSpeed", ""), ("PowerOutput", ""), ("ThrustCoEfficient", "nan"))
    )
    sheet = datasheet_from_points(stem, speeds, watts / 1000, ct)

    limits = table.find("{*}StartStopStrategy")
    stated = {} if limits is None else limits.attrib
    first = max(_number(stated.get("LowSpeedCutIn", "0"), "LowSpeedCutIn"), speeds.min())
    last = min(_number(stated.get("HighSpeedCutOut", "0"), "HighSpeedCutOut") or np.inf, speeds.max())
    running = np.unique(np.clip(speeds, first, last))
    # The table holds at its own density, and every curve in geowind at the standard one.
    standard = running * speed_factor(density)
    sheet = datasheet_from_points(
        stem, standard, sheet.power_kw(running), sheet.ct(running) if sheet.ct else None
    )
    height = root.findtext("{*}SuggestedHeights/{*}Height")
    return Datasheet(
        root.get("Description", "").strip() or stem,
        sheet.power_kw,
        sheet.ct,
        rotor_m=_number(root.get("RotorDiameter", "0"), "RotorDiameter") or None,
        hub_height_m=_number(height or "0", "Height") or None,
    )


def _number(text: str, name: str) -> float:
    try:
        return float(text)
    except ValueError:
        raise InputError(f'{name} is "{text}", which is not a number. Export the turbine again.') from None
