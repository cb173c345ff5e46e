"""The folium map of a result."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import folium
import geopandas as gpd
import shapely

from geowind.layers import LAYERS
from geowind.report.overlay import Overlay, overlay
from geowind.report.text import figure, render, site_facts, unit
from geowind.spatial import earth, shapes
from geowind.spatial.region import middle
from geowind.writers.features import records

MAPPED_LAYER = "lcoe_per_mwh"
MAPPED_LAYERS = (MAPPED_LAYER, "available_fraction")
_LINES: dict[str, dict[str, Any]] = {
    "coast": {"label": "Coast", "color": "#1d3b4f", "weight": 1},
    "region": {"label": "Region", "color": "#555555", "weight": 1, "dashArray": "4 4"},
    "grid": {"label": "Grid", "color": "#d55e00", "weight": 1.8},
    "cables": {"label": "Cables", "color": "#c2187a", "weight": 1.4},
    "ports": {"label": "Ports", "color": "#0072b2", "weight": 2},
}
_LAND = {"stroke": False, "fillColor": "#f1eee6", "fillOpacity": 1}
_OUTLINE = {"color": "#111111", "weight": 1.5, "fillColor": "#ffffff", "fillOpacity": 0.25}


def build_map(
    run: Mapping[str, Any],
    rasters: Mapping[str, Path],
    backdrop: Mapping[str, gpd.GeoDataFrame],
    places: Mapping[str, gpd.GeoDataFrame],
) -> folium.Map:
    """LCOE, the backdrop, and the sites and candidates in `places` with their pop-ups."""
    study = run["study"]
    currency = study["finance"]["currency"]
    region = shapely.GeometryCollection(list(backdrop["region"].geometry))
    meridian, (west, south, east, north) = middle(region)[0], region.bounds

    page = folium.Map(tiles=None, control_scale=True, zoom_snap=0.25, font_size="13px")
    page.default_js = [link for link in page.default_js if link[0] in ("leaflet", "jquery")]
    page.default_css = [link for link in page.default_css if link[0] == "leaflet_css"]
    page.fit_bounds([[south, west], [north, east]], padding=(12, 12))
    # Tile servers often refuse a page that is opened from disk, so the map draws its own land.
    folium.TileLayer("OpenStreetMap", name="Base map (online)", overlay=True, show=False).add_to(page)
    if "land" in backdrop:
        folium.map.CustomPane("land", z_index=150).add_to(page)
        _shapes(backdrop["land"], _LAND, control=False, pane="land").add_to(page)

    image = None
    if raster := rasters.get(MAPPED_LAYER):
        image = overlay(raster, LAYERS[MAPPED_LAYER].colours, meridian, rasters.get("available_fraction"))
    if image:
        folium.map.CustomPane("layer", z_index=350).add_to(page)
        corners = [list(image.bounds[1::-1]), list(image.bounds[:1:-1])]
        label = LAYERS[MAPPED_LAYER].label
        folium.raster_layers.ImageOverlay(image.url, corners, name=label, opacity=0.9, pane="layer").add_to(
            page
        )
    places = dict(places)
    if not (cables := places.pop("cables").copy()).empty:
        cables.geometry = shapes.moved(
            cables.geometry.to_numpy(), lambda x, y: (earth.unwrap(x, meridian), y)
        )
        backdrop = {**backdrop, "cables": cables}
    lines = {
        name: style | {"key": "dot" if (backdrop[name].geom_type == "Point").all() else name}
        for name, style in _LINES.items()
        if name in backdrop
    }
    for name, style in lines.items():
        dot = folium.CircleMarker(radius=4, fill=True)
        look = style | {"fill": name in ("grid", "ports"), "fillOpacity": 0}
        _shapes(backdrop[name], look, name=style["label"], marker=dot).add_to(page)
    for name, frame in places.items():
        _places(name, frame, currency, meridian).add_to(page)
    folium.LayerControl().add_to(page)

    settings = sorted(set(places["sites"]["setting"]), reverse=True)
    legend = render(
        "legend.html",
        study=study,
        warnings=run["warnings"],
        scale=_scale(image, currency),
        lines=lines,
        settings=settings,
        has_candidates="candidates" in places,
    )
    root = page.get_root()
    root.header.add_child(folium.Element(render("head.html", study=study, has_sea="coast" in backdrop)))
    root.html.add_child(folium.Element(legend))
    return page


def _scale(image: Overlay | None, currency: str) -> dict[str, Any] | None:
    if image is None:
        return None
    ticks = [
        f"{tick:,.0f}" if image.scale.high > image.scale.low + 8 else figure(MAPPED_LAYER, tick)
        for tick in image.scale.ticks(5)
    ]
    return {
        "title": f"{LAYERS[MAPPED_LAYER].label}, {unit(MAPPED_LAYER, currency)}",
        "colours": ", ".join(image.scale.css_colours()),
        "ticks": [f"≤ {ticks[0]}", *ticks[1:-1], f"≥ {ticks[-1]}"],
        "is_coarser": image.is_coarser,
    }


def _shapes(frame: gpd.GeoDataFrame, style: Mapping[str, Any], **options: Any) -> folium.GeoJson:
    """One layer that takes no clicks, its coordinates rounded to about a metre."""
    rounded = shapely.transform(frame.geometry.to_numpy(), lambda xy: xy.round(5))
    features = [
        {"type": "Feature", "id": number, "properties": {}, "geometry": shapely.geometry.mapping(shape)}
        for number, shape in enumerate(rounded)
    ]

    def look(feature: Mapping[str, Any]) -> Mapping[str, Any]:
        return dict(style) | (
            {"fillOpacity": 1, "fillColor": "#ffffff"} if feature["geometry"]["type"] == "Point" else {}
        )

    return folium.GeoJson(
        {"type": "FeatureCollection", "features": features}, look, interactive=False, **options
    )


def _places(name: str, frame: gpd.GeoDataFrame, currency: str, meridian: float) -> folium.FeatureGroup:
    group = folium.FeatureGroup(name.capitalize())
    for row, shape in zip(records(frame), frame.geometry, strict=True):
        popup = render("popup.html", site=row, facts=list(site_facts(row, currency)))
        if shape.geom_type != "Point":
            drawn = shapes.moved(shape, lambda x, y: (earth.unwrap(x, meridian).round(5), y.round(5)))
            outline = folium.GeoJson(shapely.geometry.mapping(drawn), lambda _: _OUTLINE)
            outline.add_child(folium.Popup(popup, max_width=360)).add_to(group)
        kind = row["setting"] if name == "sites" else "candidate"
        folium.Marker(
            (row["latitude"], float(earth.unwrap(row["longitude"], meridian))),
            popup=folium.Popup(popup, max_width=360),
            icon=folium.DivIcon(render("pin.html", kind=kind, rank=row["rank"]), (20, 20), (10, 10)),
            z_index_offset=1000 * max(100 - (row["rank"] or 100), 0) if name == "sites" else 0,
        ).add_to(group)
    return group
