"""Any file of one place's wind or weather, recognised by its content."""

import glob
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from geowind.errors import InputError, Warn, listed, located, warn_at
from geowind.readers.archive import is_workbook
from geowind.readers.containers import container_kind
from geowind.readers.datasets import is_resource_grid
from geowind.readers.reanalysis_point import read_point
from geowind.readers.record import Channel, Hints, Record, Series
from geowind.readers.text import read_start
from geowind.readers.wasp import is_wind_climate, read_wind_climate
from geowind.readers.weather_years import as_one_year, is_epw, is_srw, read_epw, read_srw
from geowind.readers.wind_tables import read_wind_table
from geowind.wind.calendar import hours


def matching_files(written: Sequence[Path]) -> list[Path]:
    """A pattern stands for the files that match it, since not every shell expands one."""
    found = []
    for path in map(Path.expanduser, written):
        found += ([] if path.exists() else sorted(map(Path, glob.glob(str(path))))) or [path]  # noqa: PTH207
    return list(dict.fromkeys(found))


def label(paths: Sequence[Path]) -> str:
    return listed((path.name or str(path) for path in paths), 2)


def read_record(paths: Sequence[Path], hints: Hints, warn: Warn) -> Record:
    """Several files make one record, if they are parts of one reanalysis or of one logger's series."""
    with located(label(paths[:1])):
        is_gridded = container_kind(paths[0]) is not None
    if is_gridded:
        if hints.column:
            raise InputError(
                f"{label(paths)}: a reanalysis has levels, not columns. Choose one with --height."
            )
        hints.refuse("a reanalysis", "speed_unit", "where")
        return read_point(paths, hints, warn_at(label(paths), warn))
    records = []
    for path in paths:
        with located(label([path])):
            records.append(_read_one(path, hints, warn_at(path.name, warn)))
    if len(records) == 1:
        return records[0]
    with located(label(paths)):
        return replace(records[0], data=_joined(records))


def _refuse_map(path: Path, hints: Hints, warn: Warn) -> Record:
    raise InputError(
        "this is a WAsP resource grid, which is a map. Give it as wind.resource_grid, with its crs, and "
        "choose the place with --lat and --lon."
    )


_READERS: Sequence[tuple[Callable[[str], bool], Callable[[Path, Hints, Warn], Record]]] = (
    # Each with its test of a file's text. What passes none is read as a table.
    (is_resource_grid, _refuse_map),
    (is_wind_climate, read_wind_climate),
    (is_epw, read_epw),
    (is_srw, read_srw),
)


def _read_one(path: Path, hints: Hints, warn: Warn) -> Record:
    text = "" if is_workbook(path) else read_start(path)
    record = next((read for fits, read in _READERS if fits(text)), read_wind_table)(path, hints, warn)
    return replace(record, data=as_one_year(record.data)) if isinstance(record.data, Series) else record


def _joined(records: Sequence[Record]) -> Series:
    parts = [record.data for record in records if isinstance(record.data, Series)]
    if len(parts) < len(records) or len({(r.kind, r.latitude, r.longitude) for r in records}) > 1:
        raise InputError("only time series of one place and format can be joined. Give one file at a time.")
    if len({part.utc_offset_h is None for part in parts}) > 1:
        raise InputError("some of these files state their time zone, and others do not. Export them alike.")
    own_h = parts[0].utc_offset_h or 0
    times = [part.times + hours(own_h - (part.utc_offset_h or 0)) for part in parts]
    channels = []
    for name, first in {channel.name: channel for part in parts for channel in part.channels}.items():
        blanks = (Channel(name, first.quantity, np.full(part.times.size, np.nan)) for part in parts)
        own = [
            next((c for c in part.channels if c.name == name), blank)
            for part, blank in zip(parts, blanks, strict=True)
        ]
        set_aside = {
            cause: np.concatenate([c.set_aside.get(cause, np.zeros(c.values.size, dtype=bool)) for c in own])
            for cause in first.set_aside
        }
        channels.append(replace(first, values=np.concatenate([c.values for c in own]), set_aside=set_aside))
    return replace(parts[0], times=np.concatenate(times), channels=channels)
