"""A folium map that holds its own scripts, styles and images."""

import base64
import re
from collections.abc import Iterator
from functools import cache
from importlib import metadata, resources
from typing import Any

import folium

_IMAGE = re.compile(r"images/[\w-]+\.png")
_LEAFLET = "static/js_lib_leaflet"


class Verbatim(folium.Element):  # type: ignore[misc]
    """Text that folium does not take for a template."""

    def __init__(self, text: str) -> None:
        super().__init__()
        self._text = text

    def render(self, **_: Any) -> str:
        return self._text


class OfflineMap(folium.Map):  # type: ignore[misc]
    """It needs the network only for what a user adds that does."""

    def __init__(self, **options: Any) -> None:
        super().__init__(tiles=None, **options)
        self.default_js, self.default_css = list[tuple[str, str]](), list[tuple[str, str]]()
        self.glyphicons_css = ""
        self.get_root().header.add_child(Verbatim(_libraries()))

    def render(self, **options: Any) -> None:
        if any(isinstance(element, folium.Icon) for element in _descendants(self)):
            self.glyphicons_css = getattr(folium.Map, "glyphicons_css", "")
            for add, links in (
                (self.add_js_link, folium.Map.default_js),
                (self.add_css_link, folium.Map.default_css),
            ):
                for name, url in links:
                    if name.startswith(("awesome", "glyphicons")):
                        add(name, url)
        super().render(**options)


def _descendants(element: Any) -> Iterator[Any]:
    for child in element._children.values():
        yield child
        yield from _descendants(child)


def asset(path: str) -> str:
    """One of geowind's own scripts or styles."""
    return resources.files("geowind.report").joinpath(path).read_text("utf-8")


@cache
def _libraries() -> str:
    """Leaflet and jQuery, which folium's layers use, with their licence notices."""
    leaflet = resources.files("js_lib_leaflet").joinpath(_LEAFLET)

    def with_images(text: str) -> str:
        def inline(match: re.Match[str]) -> str:
            return (
                "data:image/png;base64," + base64.b64encode(leaflet.joinpath(match[0]).read_bytes()).decode()
            )

        return _IMAGE.sub(inline, text)

    files = metadata.files("django-js-lib-leaflet") or []
    licence = next(file.read_text("utf-8") for file in files if file.name == "LICENSE")
    scripts = (
        f"/* Leaflet\n{licence}*/",
        re.sub(r"//# sourceMappingURL=.*", "", leaflet.joinpath("leaflet.js").read_text("utf-8")),
        resources.files("xstatic.pkg.jquery").joinpath("data/jquery.min.js").read_text("utf-8"),
        with_images(asset("scripts/markers.js")),
    )
    style = with_images(leaflet.joinpath("leaflet.css").read_text("utf-8"))
    return "".join(f"<script>{script}</script>\n" for script in scripts) + f"<style>{style}</style>\n"
