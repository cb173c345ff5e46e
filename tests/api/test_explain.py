import math
import shutil

import pytest
import shapely

import geowind
from tests.worlds import World

CHANGES = {"onshore": {"hub_heights_m": [100, 140]}, "offshore": {"max_depth_m": 110}, "sites.count": 1}


@pytest.fixture(scope="module")
def screened(tmp_path_factory):
    world = World(tmp_path_factory.mktemp("explain"))
    park = {"name": "Park", "path": world.vector("park.gpkg", shapely.box(0.1, 0.1, 0.3, 0.3))}
    boundary = world.vector("region.gpkg", shapely.box(0, 0, 1, 1) - shapely.box(0, 0.8, 0.2, 1))
    changes = CHANGES | {"exclusions": [park], "region.boundary": boundary}
    return world, changes, world.screen(changes)


@pytest.mark.parametrize(("east", "technology"), [(0.4, "onshore"), (0.72, "fixed"), (0.9, "floating")])
def test_the_items_add_up_to_the_rasters(screened, east, technology):
    world, _, result = screened
    cell, told = world.at(result, east, 0.5), result.explain(54.5, 4 + east)
    assert (told["technology"], told["reason"], told["design"]) == (technology, None, cell["design"])
    assert (told["longitude"], told["latitude"]) == pytest.approx((cell["lon"], cell["lat"]))
    assert sum(told["capex_items_per_kw"].values()) == pytest.approx(cell["capex_per_kw"])
    assert sum(told["opex_items_per_kw_year"].values()) == pytest.approx(cell["opex_per_kw_year"])
    left = math.prod(1 - loss for loss in told["losses"].values())
    assert told["gross_capacity_factor"] * left == pytest.approx(cell["capacity_factor"])
    assert told["lcoe_per_mwh"] == pytest.approx(cell["lcoe_per_mwh"])


def test_a_design_that_lost_costs_what_it_would_alone(screened):
    world, changes, result = screened
    rivals = result.explain(54.5, 4.6)["other_designs"]
    assert [(r["technology"], r["export"], r["reason"]) for r in rivals] == [
        ("fixed", "dc", None),
        ("floating", "ac", "shallower than 50 m"),
        ("floating", "dc", "shallower than 50 m"),
    ]
    alone = world.at(world.screen(changes | {"offshore.exports": "dc"}), 0.6, 0.5)["lcoe_per_mwh"]
    assert rivals[0]["lcoe_per_mwh"] == pytest.approx(alone)
    assert rivals[0]["dearer_per_mwh"] == pytest.approx(
        alone - world.at(result, 0.6, 0.5)["lcoe_per_mwh"], abs=1e-3
    )


def test_it_says_why_a_cell_is_blank_or_excluded(screened):
    result = screened[2]
    assert result.explain(54.5, 4.99)["reason"] == "deeper than max_depth_m (110 m)"
    assert result.explain(54.9, 4.1)["reason"] == "outside the region"
    assert result.explain(54.2, 4.2)["unavailable"] == {'excluded by "Park"': 1}
    with pytest.raises(geowind.InputError, match="swapped"):
        result.explain(4.5, 54.5)


def test_it_needs_neither_the_inputs_nor_every_layer(world, coast_result, tmp_path_factory):
    moved = tmp_path_factory.mktemp("moved") / "result"
    shutil.move(world.screen({"output.layers": ["depth_m"], "region.screen": "offshore"}).path, moved)
    shutil.rmtree(world.folder)
    result = geowind.open_result(moved)
    told, whole = result.explain(54.5, 4.7), coast_result.explain(54.5, 4.7)
    assert [key for key in whole if told[key] != whole[key]] == ["design", "other_designs"]
    assert result.explain(54.5, 4.2)["reason"] == "onshore, which this study does not screen"
