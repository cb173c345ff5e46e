"""Figures in words, and HTML in which users' text stays text."""

import re
from collections.abc import Iterator, Mapping
from typing import Any

import jinja2
from markupsafe import Markup

from geowind.errors import km2
from geowind.layers import LAYERS

_POPUP_LAYERS = (
    *("lcoe_per_mwh", "capacity_factor", "wind_speed_m_s", "capex_per_kw", "opex_per_kw_year"),
    *("depth_m", "shore_km", "port_km", "subsea_cable_km", "land_cable_km"),
)


def _inert(value: object) -> Markup:
    """Text with all its punctuation as character references.

    folium passes HTML through Jinja again and into JavaScript template strings, so `{{`, backticks and
    `${` need guarding as much as `<` does.
    """
    return Markup(re.sub(r"[^\w ,.#%/()-]", lambda match: f"&#{ord(match[0])};", str(value)))


_TEMPLATES = jinja2.Environment(
    loader=jinja2.PackageLoader("geowind.report"),
    autoescape=True,
    finalize=_inert,
    undefined=jinja2.StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)


def render(template: str, **values: Any) -> str:
    return _TEMPLATES.get_template(template).render(**values)


def figure(layer: str, value: float | None) -> str:
    """A layer's value with as many decimals as suit it; empty where blank."""
    return "" if value is None else f"{value:,.{LAYERS[layer].decimals}f}"


def unit(layer: str, currency: str) -> str:
    return "" if LAYERS[layer].unit == "1" else LAYERS[layer].unit_in(currency)


def site_facts(site: Mapping[str, Any], currency: str) -> Iterator[tuple[str, str]]:
    """A site's or candidate's main figures, each with its label."""
    if site["turbine"]:
        yield "Design", f"{site['turbine']}, {site['hub_height_m']:g} m hub, {site['technology']}"
        yield "Farm", f"{round(site['capacity_mw'], 1):,g} MW on {km2(site['area_km2'])}"
        yield "Net energy", f"{site['energy_gwh']:,.1f} GWh/year"
    for name in _POPUP_LAYERS:
        if site[name] is not None:
            yield LAYERS[name].label, f"{figure(name, site[name])} {unit(name, currency)}"
    if site["lcoe_low_per_mwh"] is not None:
        low, high = (figure("lcoe_per_mwh", site[f"lcoe_{end}_per_mwh"]) for end in ("low", "high"))
        yield "LCOE, P10 to P90", f"{low} to {high} {unit('lcoe_per_mwh', currency)}"
    if site["top5_chance"] is not None:
        yield "Chance of top five", f"{site['top5_chance']:.0%}"
    if site["npv"] is not None:
        yield "NPV", f"{site['npv'] / 1e6:,.1f} million {currency}"
        yield "IRR", "none" if site["irr"] is None else f"{site['irr']:.1%}"
        yield "Payback", "never" if site["payback_years"] is None else f"{site['payback_years']:,.1f} years"
