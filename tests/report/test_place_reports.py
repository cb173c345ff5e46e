import numpy as np
import pytest

from tests.masts import TURBINE, frame, hybrid, saved, site, sunny_year, town, weather
from tests.report.pages import number

HOSTILE = "<img src=x onerror=alert(1)>`${alert(2)}`"


@pytest.mark.parametrize("width", [1280, 375])
def test_the_report_of_a_mast_has_every_chart_and_keeps_text_as_text(tmp_path, visit, width):
    speeds = weather()
    table = frame(ws80=speeds, ws80_sd=speeds / 8, dir=np.random.default_rng(0).uniform(0, 360, 8760))
    path = saved(tmp_path, table.rename(columns={"ws80": "<b>ws80</b>"}))
    turbines = [TURBINE | {"name": HOSTILE}, "IEA_Reference_3.4MW_130"]
    found = site(path, {"name": HOSTILE}, turbines=turbines, out=tmp_path / "out")
    page = visit(tmp_path / "out/report.html", width).tab
    assert page.locator("h1").text_content() == HOSTILE
    assert page.locator("img").count() == 0
    titles = page.locator("figcaption b").all_text_contents()
    for title in (
        "Share of the time",
        "Energy in the wind",
        "Mean wind by month",
        "Mean wind by hour",
        "Power curves",
        "Income less costs",
    ):
        assert title in titles
    assert page.locator(".tornado").count() == 2
    assert number(page.locator(".tiles strong").nth(1).text_content()) == round(found.turbines[0]["aep_mwh"])
    assert page.evaluate("document.documentElement.scrollWidth") <= width
    assert str(tmp_path) not in page.content()
    assert "nan" not in page.locator("main").inner_text().lower().split()


@pytest.mark.parametrize(("width", "tariff"), [(1280, 90), (375, 90), (1280, 20)])
def test_the_report_of_a_hybrid_has_its_charts_also_where_no_size_pays(tmp_path, visit, width, tariff):
    files, changes = (
        (sunny_year(tmp_path, 45, 8)[0], town(tmp_path)),
        {"name": HOSTILE, "finance.price_per_mwh": tariff},
    )
    found = hybrid(*files, changes, lat=45, lon=8, out=tmp_path / "out")
    page = visit(tmp_path / "out/report.html", width).tab
    assert page.locator("h1").text_content() == HOSTILE
    titles = ["LCOE of the demand met", *["PV"] * bool(found.hybrid), "Energy by month", "A typical week"]
    assert page.locator("figcaption b").all_text_contents() == titles
    text = page.locator("main").inner_text()
    assert ("by construction" if found.hybrid else "nearest") in text.lower()
    assert "nan" not in text.lower().split()
    assert page.evaluate("document.documentElement.scrollWidth") <= width
