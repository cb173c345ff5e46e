import base64
import io

import folium
import matplotlib.image
import numpy as np
import pyproj
import pytest
from rasterio.transform import from_origin

from geowind.report.overlay import overlay
from tests.worlds import write_raster

HOSTILE = "</script><img src=x onerror=alert(1)> `${alert(2)}` {{ 7 * 191 }} 風"


def test_the_image_is_warped_to_mercator(tmp_path):
    values = np.full((200, 100), np.nan)
    values[100:102] = 50  # 59.8 to 60 N, in a raster from 50 to 70 N
    write_raster(tmp_path / "band.tif", values, from_origin(0, 70, 0.1, 0.1))
    image = overlay(tmp_path / "band.tif", "viridis", 5)
    alpha = matplotlib.image.imread(io.BytesIO(base64.b64decode(image.url.split(",")[1])))[:, 0, 3]
    _, y = pyproj.Transformer.from_crs(4326, 3857, always_xy=True).transform([0] * 4, [70, 60, 59.8, 50])
    expected = [len(alpha) * (y[0] - edge) / (y[0] - y[3]) for edge in y[1:3]]
    assert np.flatnonzero(alpha)[[0, -1]] + [0, 1] == pytest.approx(expected, abs=0.51)


def test_users_text_stays_text(world):
    (world.folder / "mine.csv").write_text(f"name,lat,lon\n{HOSTILE},54.5,4.2\n", "utf-8")
    result = world.screen({"name": HOSTILE, "sites.candidates": "mine.csv", "output.report": True})
    page = (result.path / "map.html").read_text("utf-8")
    assert page.count("風") >= 3
    assert [text for text in ("<img src=x", "${alert", " 1337 ") if text in page] == []


def test_the_map_has_its_layers_and_can_be_added_to(coast_result):
    page = coast_result.map()
    folium.Marker((54.5, 4.5), tooltip="My mast").add_to(page)
    html = page.get_root().render()
    assert [
        text for text in ("LCOE", "Grid", "Coast", "Onshore 1", "Offshore 3", "My mast") if text not in html
    ] == []
