"""What loggers and weather services say above their tables: the place, the clock, heights and units."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from geowind.errors import Warn
from geowind.readers.dates import time_of_day
from geowind.readers.numbers import is_number
from geowind.readers.table import Table, plain

_NUMBER = r"[-+−]?\d+(?:[.,]\d+)?"
_PLACE = {
    "latitude": r"\blat(?:itude)?",
    "longitude": r"\blon(?:g|gitude)?",
    "elevation_m": r"\b(?:elevation|altitude)",
}


@dataclass(frozen=True)
class Source:
    """A table, and all that is known of it beyond its cells."""

    table: Table
    kind: str = "time series"
    latitude: float | None = None
    longitude: float | None = None
    elevation_m: float | None = None
    utc_offset_h: float | None = None
    stamps: str | None = None
    sun_offset_h: float | None = None
    is_modelled: bool = False


def stated(table: Table, label: str) -> float | None:
    """The number that follows a label above the table, on its line or on the next."""
    lines = [line.split(table.delimiter) for line in table.preamble.split("\n")]
    for keys, values in pairwise(lines):
        for key, value in zip(keys, values, strict=False):
            if re.fullmatch(label, key.lower()) and is_number(value) and not any(map(is_number, keys)):
                return _number(value)
    # Where commas part the cells, none is a decimal mark.
    number = _NUMBER.replace("[.,]", r"\.") if table.delimiter == "," else _NUMBER
    pattern = (
        rf'{label}\b(?: ?\([^)\n]{{0,30}}\))?[ \t:=,;"]{{1,6}}([nsew]? ?)({number})(?: ?°? ?([nsew])\b)?'
    )
    if found := re.search(pattern, table.preamble.lower()):
        return _number(found[2]) * (-1 if {found[1].strip(), found[3]} & {"s", "w"} else 1)
    return None


def _number(text: str) -> float:
    return float(re.sub(r"[^-+\d.e]", "", text.lower().replace("−", "-").replace(",", ".")) or "nan")


def _placed(table: Table) -> Source:
    latitude, longitude, elevation_m = (stated(table, label) for label in _PLACE.values())
    if latitude is None:
        latitude, longitude = (_constant(table, _PLACE[axis]) for axis in ("latitude", "longitude"))
    # Zeros stand for a place that was never set.
    if (
        latitude is None
        or longitude is None
        or not (latitude or longitude)
        or abs(latitude) > 90
        or abs(longitude) > 360
    ):
        return Source(table, elevation_m=elevation_m or None)
    return Source(table, latitude=latitude, longitude=longitude, elevation_m=elevation_m)


def _constant(table: Table, label: str) -> float | None:
    for column, name in enumerate(table.names):
        if (
            re.fullmatch(label, plain(name))
            and len(table.distinct(column)[1]) == 1
            and is_number(table.row(0)[column])
        ):
            return _number(table.row(0)[column])
    return None


def _with_units(source: Source, unit_of: Callable[[str], str]) -> Source:
    return replace(source, table=replace(source.table, units=[unit_of(name) for name in source.table.names]))


def _nasa_power(source: Source, warn: Warn) -> Source:
    text = source.table.preamble

    def unit(name: str) -> str:
        found = re.search(rf"^{re.escape(name)}\b.*\(([^()]*)\)\W*$", text, re.MULTILINE)
        return found[1] if found else ""

    height = re.search(rf"region = ({_NUMBER}) meters", text)
    # Local solar time is that of the 15° zone which holds the place.
    offset_h = 0 if re.search(r"\bin UTC\b", text) else round((source.longitude or 0) / 15)
    known = replace(source, elevation_m=_number(height[1]) if height else None, utc_offset_h=offset_h)
    return replace(_with_units(known, unit), stamps="start", is_modelled=True)


def _open_meteo(source: Source, warn: Warn) -> Source:
    offset_h = (stated(source.table, "utc_offset_seconds") or 0) / 3600
    radiation = [name for name in source.table.names if "radiation" in name]
    stamps = "instant" if radiation and all("_instant" in name for name in radiation) else "end"
    return replace(source, utc_offset_h=offset_h, stamps=stamps, is_modelled=True)


def _ninja(source: Source, warn: Warn) -> Source:
    height_m = stated(source.table, "height")

    def unit(name: str) -> str:
        if name == "wind_speed":
            return f"at {height_m:g} m (m/s)" if height_m else "m/s"
        # These two are on the plane of the panels that were asked for.
        return "tilted" if name in ("irradiance_direct", "irradiance_diffuse") else ""

    return replace(_with_units(source, unit), utc_offset_h=0, stamps="start", is_modelled=True)


def _pvgis(source: Source, warn: Warn) -> Source:
    offset_h = stated(source.table, "irradiance time offset")
    # An hourly series is for a plane of the user's choice, and only a level one gives the sky's radiation.
    if stated(source.table, "slope") == 0:
        level = {"G(i)": "G(h)", "Gb(i)": "Gb(h)", "Gd(i)": "Gd(h)"}
        source = replace(
            source, table=replace(source.table, names=[level.get(n, n) for n in source.table.names])
        )
    return replace(source, utc_offset_h=0, stamps="instant", sun_offset_h=offset_h, is_modelled=True)


def _nrel(source: Source, warn: Warn) -> Source:
    zones = (stated(source.table, label) for label in ("data timezone", "time zone"))
    return replace(
        source,
        utc_offset_h=next((z for z in zones if z is not None), None),
        stamps="instant",
        is_modelled=True,
    )


def _nrg(source: Source, warn: Warn) -> Source:
    zone = re.search(r"Time Zone:\W*UTC ?([-+]\d\d?:\d\d)", source.table.preamble)

    def kind(name: str) -> str:
        """An analogue channel is known only by its unit."""
        units = {
            "_C": "temperature",
            "_F": "temperature",
            "_hPa": "pressure",
            "_kPa": "pressure",
            "_mb": "pressure",
        }
        return next(
            (quantity for unit, quantity in units.items() if name.endswith(unit) and "_Analog_" in name), ""
        )

    return replace(
        _with_units(source, kind),
        utc_offset_h=time_of_day(zone[1])[1] / 3600 if zone else None,
        stamps="start",
    )


def _windographer(source: Source, warn: Warn) -> Source:
    said = re.search(r"indicate the (beginning|middle|end)", source.table.preamble)
    return replace(
        source, stamps={"beginning": "start", "middle": "instant", "end": "end"}[said[1]] if said else None
    )


def _toa5(source: Source, warn: Warn) -> Source:
    return replace(source, stamps="end")


def _scada(source: Source, warn: Warn) -> Source:
    warn(
        "this looks like a turbine's own record. Its anemometer stands behind the rotor, and misjudges the "
        "free wind."
    )
    return source


_PROVIDERS: Sequence[tuple[str, str, Callable[[Source, Warn], Source]]] = (
    # Each with its name, and what marks it above the table or in the header.
    ("NASA POWER series", r"-BEGIN HEADER-", _nasa_power),
    ("Open-Meteo series", r"utc_offset_seconds", _open_meteo),
    ("Renewables.ninja series", r"Renewables\.ninja", _ninja),
    ("PVGIS series", r"Latitude \(decimal degrees\)[\s\S]*WS10m", _pvgis),
    ("NREL series", r"Data Timezone|Local Time Zone", _nrel),
    ("NRG logger export", r"NRG Export|SymphoniePRO", _nrg),
    ("Windographer export", r"Windographer", _windographer),
    ("Campbell logger export", r"\ATOA5", _toa5),
    ("turbine's SCADA record", r"(?i)nacelle|turbine_name|pitch.?angle|active.?power", _scada),
)


def _with_own_location(table: Table) -> Table:
    """Open-Meteo lists each of several places above the table. Only that of the rows is kept."""
    if table.names[0] != "location_id" or not table.preamble:
        return table
    keys, *places = table.preamble.split("\n")
    own = [line for line in places if line.split(table.delimiter)[0] == table.row(0)[0]]
    return replace(table, preamble="\n".join([keys, *own[:1]]))


def recognise(table: Table, warn: Warn) -> Source:
    source, text = _placed(_with_own_location(table)), f"{table.preamble}\n{' '.join(table.names)}"
    if source.elevation_m is not None and not (
        np.isfinite(source.elevation_m) and -450 <= source.elevation_m <= 6500
    ):
        source = replace(source, elevation_m=None)
    for kind, mark, adapt in _PROVIDERS:
        if re.search(mark, text):
            return replace(adapt(source, warn), kind=kind)
    return source
