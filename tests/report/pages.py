"""A page in the browser, used as a reader uses it."""

import io
import re

from PIL import Image

MAP = "window[document.querySelector('.folium-map').id]"


def number(text):
    return float(re.search(r"-?[\d,.]+", text)[0].replace(",", ""))


class Page:
    def __init__(self, tab, path):
        self.tab, self.troubles = tab, []
        tab.set_default_timeout(20_000)
        tab.on("pageerror", lambda error: self.troubles.append(error.stack))
        tab.on("console", lambda message: message.type == "error" and self.troubles.append(message.text))
        tab.on("dialog", lambda dialog: (self.troubles.append(dialog.message), dialog.dismiss()))
        tab.on(
            "request",
            lambda ask: ask.url.startswith((path.as_uri(), "data:")) or self.troubles.append(ask.url),
        )
        tab.on("requestfailed", lambda ask: self.troubles.append(ask.url))
        tab.goto(path.as_uri())
        if tab.locator(".folium-map").count():
            tab.wait_for_selector("body[data-ready]")

    def settle(self):
        self.tab.evaluate("new Promise((done) => requestAnimationFrame(() => requestAnimationFrame(done)))")

    def look_at(self, lat, lon, zoom=13):
        """Gives the pixel of the window at which the place then lies."""
        self.tab.evaluate(f"void {MAP}.closePopup().setView([{lat}, {lon}], {zoom}, {{animate: false}})")
        self.tab.locator(".leaflet-popup").first.wait_for(state="detached")
        at, box = (
            self.tab.evaluate(f"{MAP}.latLngToContainerPoint([{lat}, {lon}])"),
            self.tab.locator(".folium-map").bounding_box(),
        )
        return box["x"] + at["x"], box["y"] + at["y"]

    def click(self, lat, lon, zoom=13):
        self.tab.mouse.click(*self.look_at(lat, lon, zoom))
        return self.popup()

    def colour(self, lat, lon, zoom=13):
        x, y = self.look_at(lat, lon, zoom)
        self.tab.wait_for_function(
            "[...document.querySelectorAll('.leaflet-tile')].every((t) => t.style.opacity === '1')"
        )
        shot = self.tab.screenshot(clip={"x": x, "y": y, "width": 1, "height": 1})
        return Image.open(io.BytesIO(shot)).convert("RGB").getpixel((0, 0))

    def popup(self):
        """Its rows by label, and all its `text`."""
        (popup := self.tab.locator(".gw-popup")).wait_for()
        rows = popup.locator("tr").evaluate_all(
            "rows => rows.map((row) => [...row.cells].map((c) => c.textContent))"
        )
        return dict(rows) | {"text": popup.text_content()}

    def slide(self, label, value):
        self.tab.get_by_label(label).fill(str(value))
        self.settle()

    def table(self):
        return self.tab.locator("#gw-table tbody tr").evaluate_all(
            "rows => rows.map((row) => [...row.cells].map((c) => (c.querySelector('bdi') ?? c).textContent))"
        )

    def megawatts(self):
        text = self.tab.locator("#gw-gw").text_content()
        return number(text) * (1000 if "GW" in text else 1)
