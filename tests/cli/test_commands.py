import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import shapely
from rasterio.transform import from_origin

import geowind
from tests.worlds import World, write_raster

ROOT = Path(__file__).parents[2]


@pytest.fixture(scope="module")
def screened(tmp_path_factory):
    world = World(tmp_path_factory.mktemp("bad_input"))
    world.raster("negative.tif", lambda east, _: east - 0.5)
    write_raster(world.folder / "no_crs.tif", np.full((4, 4), 8), from_origin(5e5, 6e6, 1e4, 1e4), crs=None)
    for name in ("a.tif", "land.gpkg"):
        (world.folder / f"cut_{name}").write_bytes((world.folder / name).read_bytes()[:600])
    geowind.screen(world.study_file())
    return world.folder


@pytest.mark.parametrize(
    ("setting", "words"),
    [
        ("wind.weibull_a=aa.tif", ["wind.weibull_a", "no such file", 'Did you mean "a.tif"']),
        ("wind.weibull_a=cut_a.tif", ["cut_a.tif", "damaged"]),
        ("layers.land=cut_land.gpkg", ["layers.land", "cannot be read"]),
        ("layers.land=a.tif", ["layers.land", "raster"]),
        ("layers.land=coast.gpkg", ["layers.land", "only polygons"]),
        ("layers.grid.where={kv=380}", ["layers.grid", 'no column "kv"']),
        ("onshore.turbins=x", ["onshore.turbins", '"turbines"']),
        ("finance.discount_rate=8", ["finance.discount_rate", "0.08"]),
        ("wind.weibull_k=-2", ["wind.weibull_k", "-2"]),
        ("wind.weibull_k=negative.tif", ["wind.weibull_k", "negative.tif"]),
        ("wind.weibull_a=no_crs.tif", ["no_crs.tif", "CRS", "crs ="]),
        ("region.bbox=[20, 10, 21, 11]", ["wind.weibull_a", "3.8 E to 5.2 E", "20 E to 21 E"]),
        ("onshore.turbines=IEA_Reference_15MW", ["onshore.turbines", "IEA_Reference_15MW_240"]),
        ("onshore.hub_heights_m=40", ["strike the ground"]),
        ("region.resolution_m=1", ["region.resolution_m", "at 1 m", "7,3", "limit is"]),
        ("region.resolution_m=1e-9", ["region.resolution_m", "limit is"]),
        ("onshore={farm_mw=6000, density_mw_per_km2=0.5}", ["onshore.farm_mw", "12,000 km²", "limit is"]),
        (f"onshore.hub_heights_m={list(np.arange(1001).astype(object) / 10 + 100)}", ["1,001 designs"]),
    ],
)
def test_bad_input_exits_2_and_leaves_the_last_result(run, screened, setting, words):
    before = {path: path.stat().st_mtime_ns for path in screened.rglob("*")}
    status, out, errors = run("screen", screened / "study.toml", "--set", setting)
    assert (status, out) == (2, "")
    assert [word for word in ["study.toml", *words] if word not in errors] == []
    assert {path: path.stat().st_mtime_ns for path in screened.rglob("*")} == before


def test_a_missing_or_broken_study(run, tmp_path):
    assert run("screen", tmp_path / "none.toml")[0] == 2
    (tmp_path / "bad.toml").write_text("[wind]\nheight_m = 100 m\n")
    status, _, errors = run("screen", tmp_path / "bad.toml")
    assert (status, "line 2" in errors) == (2, True)


def test_json_is_all_that_is_printed(run, world):
    status, out, errors = run("screen", world.study_file(), "--json", "--set", "sites.count=1")
    assert (status, "Warning" in errors) == (0, True)
    assert [site["name"] for site in json.loads(out)["sites"]] == ["Onshore 1", "Offshore 1"]


def test_the_summary_names_what_was_not_screened(run, world):
    del world.data["offshore"]
    _, out, _ = run("screen", world.study_file())
    assert "Offshore: 3,6" in out
    assert "not screened" in out


def test_turbines_are_listed_by_part_of_their_name(run):
    assert "IEA_Reference_15MW_240" in run("turbines", "iea")[1]
    assert [turbine["rotor_m"] for turbine in json.loads(run("turbines", "15MW_240", "--json")[1])][-1] == 240


@pytest.mark.slow
def test_the_demo_has_all_technologies(tmp_path, run):
    status, out, _ = run("demo", "--out", tmp_path / "demo")
    assert (status, "map.html" in out) == (0, True)
    result = geowind.open_result(tmp_path / "demo/results")
    assert set(np.unique(result.layers.technology)) == {0, 1, 2, 3}
    assert result.exclusions.only_mw[0] > 0
    assert "Illustrative" in (result.path / "map.html").read_text("utf-8")


def test_the_demo_keeps_a_users_edits(tmp_path, run):
    (tmp_path / "geowind-demo").mkdir()
    (tmp_path / "geowind-demo/study.toml").write_text("mine")
    assert run("demo", "--out", tmp_path / "geowind-demo")[0] == 2
    assert (tmp_path / "geowind-demo/study.toml").read_text() == "mine"


def test_the_demos_inputs_are_small():
    assert (
        0
        < sum(path.stat().st_size for kind in ("rasters", "vectors") for path in (ROOT / kind).iterdir())
        < 3e6
    )


def test_explain_prints_items_or_json(run, coast_result):
    place = "--lat", 54.5, "--lon", 4.7
    status, out, _ = run("explain", coast_result.path, *place)
    assert (
        status,
        [word for word in ("foundation", "own wakes", "Designs that lost") if word not in out],
    ) == (0, [])
    assert json.loads(run("explain", coast_result.path, *place, "--json")[1]) == coast_result.explain(
        54.5, 4.7
    )
    assert "no LCOE" in run("explain", coast_result.path, "--lat", 54.5, "--lon", 4.95)[1]
    assert run("explain", coast_result.path, "--lat", -54.5, "--lon", -4.7)[0] == 2


def test_the_summary_gives_the_potential(run, world, coast_result):
    out, layers = run("screen", world.study_file())[1], coast_result.layers
    line = next(line for line in out.splitlines() if line.startswith("all"))
    assert float(line.split()[1]) == pytest.approx(float(layers.capacity_mw.sum()) / 1000, abs=0.05)
    assert "60% of the available area at 5 MW/km²" in out


def test_the_summary_says_that_a_box_follows_no_border(run, world):
    outline = world.vector("outline.gpkg", shapely.box(0, 0, 1, 1))
    assert "other countries" in run("screen", world.study_file())[1]
    status, out, _ = run("screen", world.study_file(), "--set", f"region.boundary={outline}")
    assert (status, "other countries" in out) == (0, False)


def test_the_cache_can_be_seen_and_cleared(run, world, tmp_path, monkeypatch):
    monkeypatch.setenv("GEOWIND_CACHE_DIR", str(tmp_path / "cache"))
    world.screen()
    assert json.loads(run("cache", "--json")[1])["size_mb"] > 0
    assert run("cache", "--clear") == (0, f"{tmp_path / 'cache'}: 0.0 MB of at most 5,000 MB\n", "")


def test_help_loads_no_heavy_library():
    command = [sys.executable, "-X", "importtime", "-m", "geowind", "--help"]
    imports = subprocess.run(command, capture_output=True, text=True, check=True).stderr
    assert "typer" in imports
    assert "numpy" not in imports
