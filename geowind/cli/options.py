"""The options that several commands have, and their JSON output."""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any

import typer

Json = Annotated[bool, typer.Option("--json", help="Print one JSON document and nothing else.")]
Settings = Annotated[
    list[str] | None,
    typer.Option(
        "--set", metavar="KEY=VALUE", help="Change a key, such as finance.discount_rate=0.07. Repeatable."
    ),
]


def number(option: str, metavar: str, text: str, *aliases: str) -> Any:
    return typer.Option(option, *aliases, metavar=metavar, help=text, show_default=False)


StudyFile = Annotated[
    Path | None,
    typer.Option(
        "--study", metavar="FILE", help="Take turbines, costs and finance from a study.", readable=False
    ),
]
Turbines = Annotated[
    list[str] | None,
    typer.Option(
        "--turbine", metavar="NAME", help="A catalogue name, a curve file or a { table }. Repeatable."
    ),
]
HubHeights = Annotated[
    list[float] | None, number("--hub-height", "M", "By default each turbine's own. Repeatable.")
]
Latitude = Annotated[float | None, number("--lat", "Y", "Latitude in degrees; south is negative.")]
Longitude = Annotated[float | None, number("--lon", "X", "Longitude in degrees; west is negative.")]
Column = Annotated[
    str | None,
    typer.Option(
        "--column", metavar="NAME", help="The column of wind speed; by default the highest sound one."
    ),
]
Height = Annotated[
    float | None, number("--height", "M", "The height of the wind, or which of a file's heights.")
]
Roughness = Annotated[
    float | None, number("--roughness", "M", "Roughness length, for the log law or a .lib file.")
]
Elevation = Annotated[
    float | None, number("--elevation", "M", "The ground above sea level, for the air's density.")
]
GridKm = Annotated[
    float | None, number("--grid-km", "KM", "Cable on land to the grid; at sea, from the shore.")
]
DateOrder = Annotated[
    str | None,
    typer.Option("--date-order", metavar="ORDER", help="dmy, mdy or ymd, for dates such as 01/02/03."),
]
SpeedUnit = Annotated[
    str | None,
    typer.Option("--speed-unit", metavar="UNIT", help="km/h, knots or mph, if the file does not say."),
]
KeepStuck = Annotated[bool, typer.Option("--keep-stuck", help="Take stuck, dead and spiking values as real.")]
Out = Annotated[
    Path | None, typer.Option("--out", metavar="DIR", help="Write a report and CSV tables there.")
]


def print_json(document: Any) -> None:
    print(json.dumps(document, indent=2, allow_nan=False), flush=True)


def passed_on(arguments: Mapping[str, Any]) -> dict[str, Any]:
    """A command's arguments for the function behind it, which has the same names."""
    return {name: value for name, value in arguments.items() if name != "as_json" and value not in (None, [])}
