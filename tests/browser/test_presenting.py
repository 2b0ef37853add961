import numpy as np
import pandas as pd
import pytest
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect

import powerfwd
from tests.helpers import first_of

CHARTS_WITH_NOTHING_IN_VIEW = """[...document.querySelectorAll(".js-plotly-plot")].filter(plot => {
  const x = plot._fullLayout.xaxis;
  const inView = at => x.c2p(x.d2c(at)) >= 0 && x.c2p(x.d2c(at)) <= x._length;
  return plot.data.length
    && !plot._fullData.some(trace => Array.from(trace.x ?? [trace.x0]).some(inView));
}).map(plot => plot.parentElement.id)"""


def test_presentation_shows_one_live_chart_at_a_time(app):
    app.page.set_viewport_size({"width": 1280, "height": 720})
    app.open("/?replicates=0")
    app.click("Present")
    app.page.keyboard.press("ArrowRight")
    shown = app.page.locator(".chart:visible")
    expect(shown).to_have_count(1)
    expect(shown.locator("h2")).to_have_text("Price and its jumps")
    before = shown.locator(".takeaway").inner_text()
    app.after(lambda: app.drag("#threshold", -20))
    assert shown.locator(".takeaway").inner_text() != before
    assert app.plot("overview-price", "plot._fullLayout.width") > 1100
    assert app.page.evaluate("document.documentElement.scrollHeight") <= 720
    app.page.keyboard.press("ArrowRight")
    expect(shown.locator("h2")).to_have_text("Fitted intensities")
    app.page.keyboard.press("Escape")
    expect(shown).to_have_count(6)


def test_charts_follow_the_theme_which_is_remembered(app):
    app.open("/?replicates=0")
    light = app.plot("overview-fan", "plot._fullLayout.paper_bgcolor")
    app.click("Theme")
    app.settle()
    dark = app.plot("overview-fan", "plot._fullLayout.paper_bgcolor")
    app.open("/curves")
    assert app.plot("curves-day", "plot._fullLayout.paper_bgcolor") == dark != light


def test_the_keyboard_reaches_the_controls(app):
    app.open("/?replicates=0")
    for _ in range(45):
        app.page.keyboard.press("Tab")
        if app.page.evaluate("Boolean(document.activeElement.closest('#threshold'))"):
            break
    app.after(lambda: app.page.keyboard.press("ArrowRight"))
    assert app.params["threshold"] == "3.1"


def test_a_pinned_result_stays_beside_the_current_one(app):
    app.open("/?replicates=19")
    count = app.text("#jump-count")
    app.after(lambda: app.click("Pin"))
    app.type("#threshold-input", "2")
    pinned, now = (
        app.page.locator("#comparison tbody tr").nth(i).locator("td").nth(2).inner_text()
        for i in (0, 1)
    )
    assert (pinned, now) == (count, app.text("#jump-count")) and pinned != now
    app.after(lambda: app.click("Pin"))
    expect(app.page.locator("#comparison")).to_be_hidden()


def test_a_chart_downloads_as_a_picture_and_as_numbers(app, demo):
    app.open("/?replicates=0&maturity=400")
    card = app.page.locator("[data-chart=price]")
    png, svg, csv = (
        app.download(card.get_by_role("button", name=kind).click) for kind in ("PNG", "SVG", "CSV")
    )
    assert (
        png.suggested_filename
        == "powerfwd-simulated-demo-price-2003-01-02-2019-03-26-400d-3sigma.png"
    )
    assert (
        png.path().read_bytes().startswith(b"\x89PNG")
        and "Simulated data" in svg.path().read_text()
    )
    table = pd.read_csv(csv.path()).query("Series == 'Price 400 days ahead'")
    assert table.Date.tolist() == [f"{date:%F}" for date in powerfwd.build_curves(demo).trade_dates]
    np.testing.assert_allclose(
        table["EUR/MWh"], powerfwd.build_curves(demo).at_maturity(400, deseasonalised=True)
    )
    app.open("/curves")
    grid = app.download(
        app.page.locator("[data-chart=heatmap]").get_by_role("button", name="CSV").click
    )
    _, date, maturity, price, label = pd.read_csv(grid.path()).dropna().iloc[5000]
    assert (
        price == pytest.approx(powerfwd.build_curves(demo).at_maturity(maturity)[date])
        and label == "simulated"
    )


def test_the_report_opens_offline_and_prints(app, tmp_path):
    app.open("/?replicates=19")
    app.download(lambda: app.click("Report")).save_as(tmp_path / "report.html")
    app.page.context.set_offline(True)
    app.page.goto((tmp_path / "report.html").as_uri())
    expect(app.page.locator(".js-plotly-plot")).to_have_count(15)
    assert "Net volume by month" in app.text("main")
    assert "powerfwd report --maturity 200 --replicates 19 --out report.html" in app.text(
        "#how-this-report-was-made"
    )
    assert (
        app.page.evaluate("document.querySelector('main').scrollWidth") <= 688
    )  # A4 less its margins


@pytest.mark.parametrize(("theme", "width", "height"), [("light", 1280, 720), ("dark", 820, 1180)])
@pytest.mark.parametrize(
    "path", ["", "market", "curves", "jumps", "models", "robustness", "scenarios", "learn", "data"]
)
def test_every_page_fits_and_has_no_serious_accessibility_fault(
    app, demo, path, theme, width, height
):
    key = (
        app.server.upload("own.csv", first_of(demo, 8000).to_csv().encode())[1]["id"]
        if path == "data"
        else "demo"
    )
    app.page.set_viewport_size({"width": width, "height": height})
    app.page.emulate_media(color_scheme=theme)
    app.open(f"/{path}?replicates=19&data={key}")
    assert app.page.evaluate("document.documentElement.scrollWidth") <= width
    assert app.page.evaluate(CHARTS_WITH_NOTHING_IN_VIEW) == []
    if not path:
        app.click("Settings")
    app.page.wait_for_timeout(1000)
    found = Axe().run(app.page).response["violations"]
    serious = {
        v["id"]: [node["html"][:160] for node in v["nodes"][:3]]
        for v in found
        if v["impact"] in ("serious", "critical")
    }
    assert serious == {}
