"""`geowind hybrid`."""

from pathlib import Path
from typing import Annotated

import typer

import geowind
from geowind.cli import options
from geowind.cli.options import number


def hybrid(
    weather: Annotated[
        list[Path],
        typer.Argument(
            metavar="WEATHER...", help="ERA5, a PVGIS typical year, an EPW file or a table.", readable=False
        ),
    ],
    load: Annotated[Path, typer.Option(metavar="FILE", help="A table of the load.", readable=False)],
    load_columns: Annotated[
        list[str] | None,
        typer.Option("--load-column", metavar="NAME", help="The load's column. Repeat it to add several up."),
    ] = None,
    load_unit: Annotated[
        str | None, typer.Option(metavar="UNIT", help="kW, MW, kWh or MWh, if the column does not say.")
    ] = None,
    load_mwh: Annotated[
        float | None, number("--load-mwh", "MWH", "Scale the load to this much a year.")
    ] = None,
    wind_mw: Annotated[
        float | None, number("--wind-mw", "MW", "Assess this much wind, with --pv-mw.")
    ] = None,
    pv_mw: Annotated[float | None, number("--pv-mw", "MW", "Assess this much PV, with --wind-mw.")] = None,
    lat: options.Latitude = None,
    lon: options.Longitude = None,
    column: options.Column = None,
    height_m: options.Height = None,
    turbines: options.Turbines = None,
    hub_heights_m: options.HubHeights = None,
    roughness_m: options.Roughness = None,
    elevation_m: options.Elevation = None,
    grid_km: options.GridKm = None,
    study: options.StudyFile = None,
    overrides: options.Settings = None,
    date_order: options.DateOrder = None,
    speed_unit: options.SpeedUnit = None,
    keep_stuck: options.KeepStuck = False,
    out: options.Out = None,
    as_json: options.Json = False,
) -> None:
    """Size wind, PV and both against a load, within the tariff of finance.price_per_mwh."""
    result = geowind.size_hybrid(**options.passed_on(locals()))
    from geowind.cli import output, place_output

    output.print_warnings(result.warnings)
    if as_json:
        options.print_json(result.summary)
    else:
        place_output.print_hybrid(result.summary, out)
