"""What is printed and drawn says nothing that the study does not know."""

import re

import pytest


@pytest.fixture
def inland(world):
    """A study that names neither setting, of a region with no sea and no grid."""
    world.data = {key: world.data[key] for key in ("wind", "sites")} | {
        "region": {"bbox": [4, 54, 4.3, 54.3], "resolution_m": 250},
        "layers": {"elevation": "elevation.tif", "land": "land.gpkg"},
    }
    return world


def test_a_study_of_land_prints_no_sea_and_no_distance_to_a_grid_that_is_not_given(run, inland):
    status, out, errors = run("screen", inland.study_file())
    assert (status, "Best onshore sites" in out) == (0, True)
    assert not re.search("offshore|To grid", out, re.IGNORECASE)
    assert not re.search("Warning.*(offshore|ports)", errors)
    report = (inland.folder / "results/report.html").read_text("utf-8")
    assert not re.search("fixed offshore|Too shallow|At sea", report)
    assert "Cable on land" not in run("explain", inland.folder / "results", "--lat", 54.1, "--lon", 4.1)[1]


def test_each_stop_of_a_qgis_legend_has_a_label_of_its_own(inland):
    for style in inland.screen({"output.report": False, "sites.count": 0}).path.glob("rasters/*.qml"):
        labels = re.findall(r'label="([^"]*)"', style.read_text("utf-8"))
        assert len(set(labels)) == len(labels) > 0, style.name


def test_warnings_that_can_change_a_decision_come_first(world):
    warnings = world.screen({"sites.spacing_km": 500, "finance.price_per_mwh": 0.08}).warnings
    slip, few = (
        next(i for i, own in enumerate(warnings) if words in own) for words in ("per kWh", "only 1 of")
    )
    assert slip < few
