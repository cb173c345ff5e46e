"""`geowind site`."""

from pathlib import Path
from typing import Annotated

import typer

import geowind
from geowind.cli import options
from geowind.cli.options import number


def site(
    file: Annotated[
        list[Path] | None,
        typer.Argument(
            metavar="[FILE]...",
            help="A time series, a histogram, a .lib or .tab file, or a reanalysis.",
            readable=False,
            show_default=False,
        ),
    ] = None,
    weibull: Annotated[
        tuple[float, float] | None, number("--weibull", "A K", "Weibull A in m/s, and k.")
    ] = None,
    mean_speed_m_s: Annotated[
        float | None, number("--mean-speed", "M/S", "A mean speed, in place of A.")
    ] = None,
    deviation_m_s: Annotated[
        float | None, number("--deviation", "M/S", "Its standard deviation, which gives k.")
    ] = None,
    height_m: options.Height = None,
    column: options.Column = None,
    lat: options.Latitude = None,
    lon: options.Longitude = None,
    reference: Annotated[
        list[Path] | None,
        typer.Option(metavar="FILE", help="A long series to correct the measurements to.", readable=False),
    ] = None,
    turbines: options.Turbines = None,
    hub_heights_m: options.HubHeights = None,
    roughness_m: options.Roughness = None,
    elevation_m: options.Elevation = None,
    grid_km: options.GridKm = None,
    offshore: Annotated[
        bool, typer.Option("--offshore", help="Use the settings and costs for the sea.")
    ] = False,
    depth_m: Annotated[float | None, number("--depth", "M", "The depth of the sea.", "--depth-m")] = None,
    shore_km: Annotated[
        float | None, number("--shore-km", "KM", "To the shore, which is the subsea cable.")
    ] = None,
    port_km: Annotated[float | None, number("--port-km", "KM", "To the port.")] = None,
    study: options.StudyFile = None,
    overrides: options.Settings = None,
    date_order: options.DateOrder = None,
    speed_unit: options.SpeedUnit = None,
    where: Annotated[
        str | None,
        typer.Option(metavar="COLUMN=VALUE", help="Keep one turbine's or station's rows of a table."),
    ] = None,
    keep_stuck: options.KeepStuck = False,
    out: options.Out = None,
    as_json: options.Json = False,
) -> None:
    """Describe one place's wind, and compare turbines in it."""
    result = geowind.assess_site(**options.passed_on(locals()))
    from geowind.cli import output, place_output

    output.print_warnings(result.warnings)
    if as_json:
        options.print_json(result.summary)
    else:
        place_output.print_site(result.summary, out)
