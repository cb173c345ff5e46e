"""What the commands print. Results go to standard output; progress and warnings to standard error."""

import sys
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

from rich import box
from rich.console import Console
from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeElapsedColumn
from rich.table import Table

from geowind.errors import km2

if TYPE_CHECKING:
    from geowind.api.result import Result

_BEST = 5


def _console() -> Console:
    """Prints users' text as it is, and never squeezes a table that goes to a file."""
    return Console(markup=False, highlight=False, emoji=False, width=None if sys.stdout.isatty() else 160)


@contextmanager
def progress_bar() -> Iterator[Callable[[str, int, int], None]]:
    """A bar for each step on a terminal, and a line for each step elsewhere."""
    console, steps = Console(stderr=True), {}
    columns = (TextColumn("{task.description}"), BarColumn(), TaskProgressColumn(), TimeElapsedColumn())
    with Progress(*columns, console=console, transient=True, disable=not console.is_terminal) as bars:

        def show(step: str, done: int, total: int) -> None:
            if step not in steps:
                steps[step] = bars.add_task(step, total=total)
                if not console.is_terminal:
                    print(f"{step}...", file=sys.stderr)
            bars.update(steps[step], completed=done)

        yield show


def print_warnings(messages: Iterable[str]) -> None:
    for message in messages:
        print(f"Warning: {message}", file=sys.stderr)


def _table(title: str | None, left: int, headers: Sequence[str], rows: Iterable[Sequence[str]]) -> Table:
    """A table whose first `left` columns hold text, and the others numbers."""
    table = Table(title=title, title_justify="left", title_style="bold", box=box.SIMPLE_HEAD, pad_edge=False)
    table.show_edge, table.padding = False, (0, 1, 0, 0)
    for number, header in enumerate(headers):
        table.add_column(header, justify="left" if number < left else "right", overflow="fold")
    for row in rows:
        table.add_row(*row)
    return table


def summary_document(result: "Result") -> dict[str, Any]:
    from geowind.writers.features import records

    return {
        "out": str(result.path),
        "currency": result.run["study"]["finance"]["currency"],
        "areas": result.run["areas"],
        "sites": records(result.sites),
        "candidates": [] if result.candidates is None else records(result.candidates),
        "warnings": result.warnings,
        "files": result.run["files"],
    }


def print_summary(result: "Result") -> None:
    console, run, summary = _console(), result.run, summary_document(result)
    (height, width), (cell_x_km, cell_y_km) = run["grid"]["shape"], run["grid"]["cell_km"]
    console.print(f"\n{run['study']['name']}", style="bold")
    if run["study"]["description"]:
        console.print(run["study"]["description"])
    console.print(f"{width:,} × {height:,} cells of {cell_x_km:.3g} × {cell_y_km:.3g} km")
    for setting, area in run["areas"].items():
        if area["region_km2"]:
            state = (
                f"of which {km2(area['available_km2'])} are available" if area["screened"] else "not screened"
            )
            console.print(f"{setting.capitalize()}: {km2(area['region_km2'])}, {state}")
    for setting in (setting for setting, area in run["areas"].items() if area["screened"]):
        sites = [site for site in summary["sites"] if site["setting"] == setting]
        console.print()
        console.print(
            _site_table(setting, sites, summary["currency"]) if sites else f"There is no {setting} site."
        )

    console.print("\nOpen", style="bold")
    folder = result.path.relative_to(Path.cwd()) if result.path.is_relative_to(Path.cwd()) else result.path
    for name, what in {
        "map.html": "the map, in a browser",
        "tables/sites.csv": "every site's figures",
        "tables/candidates.csv": "your own candidates",
        "rasters": "GeoTIFFs for GIS",
        "vectors/sites.gpkg": "site outlines for GIS",
    }.items():
        if any(file.startswith(name) for file in run["files"]):
            console.print(f"  {folder / name}  ({what})", soft_wrap=True)


def _site_table(setting: str, sites: Sequence[Mapping[str, Any]], currency: str) -> Table:
    from geowind.report.text import figure, unit

    layers = {"lcoe_per_mwh": "LCOE", "capacity_factor": "Net capacity\nfactor", "wind_speed_m_s": "Wind"}
    layers |= (
        {"depth_m": "Depth", "shore_km": "Shore"} if setting == "offshore" else {"land_cable_km": "To grid"}
    )
    headers = [f"{label}\n{unit(name, currency)}".strip() for name, label in layers.items()]
    rows = [
        [str(site["rank"]), site["technology"], f"{site['latitude']:.3f}", f"{site['longitude']:.3f}"]
        + [figure(name, site[name]) for name in layers]
        for site in sites[:_BEST]
    ]
    title = f"Best {setting} sites ({len(rows)} of {len(sites)}), {sites[0]['capacity_mw']:,g} MW each"
    return _table(title, 2, ["#", "Type", "Lat", "Lon", *headers], rows)


def print_turbines(turbines: Sequence[Mapping[str, Any]], text: str) -> None:
    if not turbines:
        print(f'No turbine matches "{text}". Run "geowind turbines" to see them all.')
        return
    rows = [
        [turbine["name"], turbine["source"]]
        + [
            "" if turbine[key] is None else f"{turbine[key]:,g}"
            for key in ("rated_kw", "rotor_m", "hub_height_m")
        ]
        for turbine in turbines
    ]
    _console().print(_table(None, 2, ["Name", "Source", "Rated\nkW", "Rotor\nm", "Hub\nm"], rows))
