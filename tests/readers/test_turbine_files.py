import numpy as np
import pytest

import geowind
from geowind import GeowindWarning, InputError, Turbine

CLEAN = "speed_m_s,power_kw,ct\n3,0,0.8\n7.5,1250.5,0.75\n12,3000,0.4\n25,3000,0.05\n"


def load(tmp_path, content):
    path = tmp_path / "curve.csv"
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return Turbine.load(path)


@pytest.mark.parametrize(
    "content",
    [
        CLEAN.encode("utf-8-sig"),
        CLEAN.replace("\n", "\r\n").replace(",", "\t").encode("utf-16"),
        CLEAN.replace(",", ";").replace(".", ","),
        "Maker's curve, 2024\n\n" + CLEAN + ",,\n\n",
        CLEAN.replace("1250.5", '"1,250.5"').replace("3000", '"3,000"'),
        "Ct, Power [MW], Wind Speed [m/s]\n0.05,3,25\n0.4,3,12\n0.75,1.2505,7.5\n0.8,0,3\n",
    ],
)
def test_a_curve_as_people_save_it(tmp_path, content):
    turbine = load(tmp_path, content)
    assert turbine.power_kw([2.9, 7.5, 9.75, 25, 25.1]) == pytest.approx([0, 1250.5, 2125.25, 3000, 0])
    assert turbine.ct(12) == 0.4


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (CLEAN.replace("1250.5", "lots"), 'line 3: "lots"'),
        (CLEAN.replace("1250.5", ""), "line 3: there is no number"),
        (CLEAN.replace("3000", "3000000"), "looks like watts"),
        (CLEAN + "12,2000,0.4\n", "12 m/s has two powers"),
        ("a,b\n1,2\n", "speed_m_s and power_kw"),
        ("", "empty"),
    ],
)
def test_a_bad_curve_is_named(tmp_path, content, message):
    with pytest.raises(InputError, match=message):
        load(tmp_path, content)


def test_a_bare_curve_is_completed_with_warnings(tmp_path):
    with pytest.warns(GeowindWarning) as caught:
        turbine = load(tmp_path, CLEAN)
    assert (turbine.rated_kw, turbine.rotor_m, turbine.hub_height_m) == (3000, 107.6, 94)
    assert ["rotor" in str(caught[0].message), "hub" in str(caught[1].message)] == [True, True]


def test_a_wasp_file(shared):
    turbine = Turbine.load(shared / "formats/wasp_wtg/Vestas-V80.wtg")
    assert (turbine.rated_kw, turbine.rotor_m) == (2000, 80)
    assert turbine.power_kw([3.9, 8, 25, 25.1]) == pytest.approx([0, 696, 2000, 0])
    assert turbine.ct(8) == pytest.approx(0.806)


def test_every_catalogue_entry_is_plausible():
    entries = geowind.list_turbines()
    assert {entry["source"] for entry in entries} == {"turbine-models", "windpowerlib"}
    assert len(entries) > 120
    for entry in entries:
        turbine = Turbine.load(entry["name"])
        assert 50 < 1000 * turbine.rated_kw / (np.pi * turbine.rotor_m**2 / 4) < 900, turbine.name
        assert 0.1 < turbine.power_kw(9) / turbine.rated_kw < 1.5, turbine.name


def test_a_curve_above_its_nameplate_gets_a_warning():
    with pytest.warns(GeowindWarning, match="10,638"):
        assert Turbine.load("IEA_Reference_10MW_198").rated_kw == 10_000
