"""A study and a results folder that a release wrote open, whole, in every later one.

Never change `format-1`. A new format gets a folder of its own beside it.
"""

import json
import shutil
import tomllib
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import rasterio

import geowind
from tests.processes import contents

STORED = sorted(Path(__file__).parent.glob("format-*"))
CORRECTED_LCOE = {"Onshore 2": 35.999, "Offshore 1": 141.10, "Offshore 2": 142.84}
"""The first release tried one start in each block of ground, and gave a site the depth and the distances of
its 5 km cells. With every start tried, and each site's own depth and distances, these three are cheaper.
"""


@pytest.fixture(params=STORED, ids=lambda folder: folder.name)
def stored(request, tmp_path):
    return Path(shutil.copytree(request.param, tmp_path / "moved"))


@pytest.fixture
def result(stored):
    """Without its inputs, as if it had come by mail."""
    shutil.rmtree(stored / "inputs")
    return geowind.open_result(stored / "result")


def test_todays_formats_are_stored(coast_result):
    newest = {coast_result.run["format"], coast_result.run["study"]["format"]}
    assert {f"format-{number}" for number in newest} <= {folder.name for folder in STORED}


def lost(written, read):
    """The keys whose values differ. A single value may have become a list, and a name a table."""
    if isinstance(written, dict) and isinstance(read, dict):
        return [f"{key}.{own}" for key, value in written.items() for own in lost(value, read.get(key))]
    if isinstance(read, list):
        pairs = zip(written if isinstance(written, list) else [written], read, strict=True)
        return [own for pair in pairs for own in lost(*pair)]
    return [] if written == (read.get("path") if isinstance(read, dict) else read) else [repr(written)]


def test_the_study_keeps_every_value(stored):
    written = tomllib.loads((stored / "study.toml").read_text("utf-8"))
    assert lost(written, geowind.Study.from_file(stored / "study.toml").model_dump(mode="json")) == []


def test_the_study_runs_again_into_its_old_result(stored):
    old = pd.read_csv(stored / "result/tables/sites.csv")
    before = set(contents(stored / "result"))
    new = geowind.screen(stored / "study.toml", stored / "result")
    for name, lcoe in CORRECTED_LCOE.items():
        assert lcoe < old.lcoe_per_mwh[old.name == name].item() < 1.003 * lcoe
        old.loc[old.name == name, "lcoe_per_mwh"] = lcoe
    assert list(new.sites.lcoe_per_mwh) == pytest.approx(list(old.lcoe_per_mwh), rel=1e-3)
    assert before <= set(contents(new.path))
    assert list(new.path.rglob("*.kept-*")) == []


def test_every_raster_opens(result):
    files = list(result.path.glob("rasters/*.tif"))
    assert len(files) == 20
    for path in files:
        with rasterio.open(path) as file:
            layer = result.layers[path.stem]
            np.testing.assert_array_equal(layer, file.read(1))
            assert (layer.rio.crs, layer.units) == (file.crs, file.units[0])
            assert layer.rio.transform().almost_equals(file.transform)


def test_every_table_opens(result):
    files = list(result.path.glob("tables/*.csv"))
    assert len(files) == 8
    for path in files:
        plain, opened = pd.read_csv(path), getattr(result, path.stem).reset_index()
        assert len(plain) > 0
        for name, column in plain.items():
            if pd.api.types.is_numeric_dtype(column):
                np.testing.assert_allclose(opened[name].astype(float), column, rtol=1e-6, err_msg=name)
            else:
                assert list(opened[name].fillna("")) == list(column.fillna(""))


def test_shapes_warnings_the_map_and_explain_open(result):
    run = json.loads((result.path / "run.json").read_text("utf-8"))
    assert result.warnings == run["warnings"] != []
    for name in ("sites", "candidates", "cables"):
        features = json.loads((result.path / f"vectors/{name}.geojson").read_text("utf-8"))["features"]
        assert list(getattr(result, name).geom_type) == [own["geometry"]["type"] for own in features]
    assert "A made-up coast" in result.map().get_root().render()
    mine = pd.read_csv(result.path / "tables/candidates.csv").set_index("name").loc["Sønderhav"]
    found = result.explain(mine.latitude, mine.longitude)
    assert found["lcoe_per_mwh"] == pytest.approx(mine.lcoe_per_mwh, rel=1e-4)


def test_a_newer_study_says_to_upgrade_whatever_keys_it_has(tmp_path):
    (tmp_path / "study.toml").write_text("format = 99\n[tides]\nrange_m = 4\n")
    with pytest.raises(geowind.InputError, match=r"study.toml: format: .*not 99.*upgrade"):
        geowind.Study.from_file(tmp_path / "study.toml")


def test_a_newer_result_says_to_upgrade_and_is_not_replaced(stored):
    path = stored / "result/run.json"
    path.write_text(json.dumps(json.loads(path.read_text("utf-8")) | {"format": 99}))
    before = contents(path.parent)
    for use in (geowind.open_result, lambda out: geowind.screen(stored / "study.toml", out)):
        with pytest.raises(geowind.InputError, match=r"format 99, from a newer geowind. Upgrade"):
            use(path.parent)
    assert contents(path.parent) == before
