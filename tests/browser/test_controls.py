from playwright.sync_api import expect

import powerfwd
from tests.servers import Server


def move_each_control(app, quotes):
    app.open("/?replicates=19")
    for control, pixels, thumb in (
        ("#threshold", -22, 0),
        ("#maturity", 25, 0),
        ("#date-range", -90, 1),
    ):
        before = (
            app.text(".summary"),
            app.plot("overview-price", "plot.data"),
            app.plot("overview-ks-hawkes", "plot.data"),
        )
        app.after(lambda: app.drag(control, pixels, thumb))  # noqa: B023
        after = (
            app.text(".summary"),
            app.plot("overview-price", "plot.data"),
            app.plot("overview-ks-hawkes", "plot.data"),
        )
        assert all(old != new for old, new in zip(before, after, strict=True))
    options = app.params
    result = powerfwd.analyse(quotes, end=options.pop("to"), **options)
    assert app.text("#jump-count") == str(len(result.jumps))
    assert result.verdict.detail in app.text("#verdict")
    assert app.page.input_value("#threshold-input") == options["threshold"]


def test_the_three_controls_on_the_demo(app, demo):
    move_each_control(app, demo)
    expect(app.page.locator("#simulated")).to_be_visible()


def test_the_three_controls_on_the_german_file(app, german, german_file, tmp_path):
    with Server(tmp_path, german_file) as app.server:
        move_each_control(app, german)
        expect(app.page.locator("#simulated")).to_be_hidden()
        assert app.page.evaluate("document.documentElement.scrollHeight") <= 900
        app.open("/?replicates=0")
        assert app.plot("overview-price", "plot._fullLayout.yaxis.type") == "log"


def test_the_charts_stay_in_place_while_a_provisional_answer_is_tested(app):
    heights = """["verdict", "chance"].map(id => document.getElementById(id).offsetHeight)"""
    app.page.set_viewport_size({"width": 900, "height": 900})  # so that the sentences wrap
    app.open("/?replicates=19")
    final = app.page.evaluate(heights)
    text, *provisional = app.page.evaluate(f"""() => new Promise(done => {{
      const report = () => done([document.getElementById("chance").textContent, ...{heights}]);
      document.addEventListener("powerfwd:answered", report, {{once: true}});
      powerfwd.set({{threshold: 3.17}});
    }})""")
    assert "Working out" in text
    assert all(now >= before for now, before in zip(provisional, final, strict=True))


def test_settings_live_in_the_url_across_pages_and_reloads(app):
    app.open("/?replicates=0")
    history = app.page.evaluate("history.length")
    app.type("#maturity-input", "400")
    app.type("#date-from", "2008-01-01")
    app.after(lambda: app.page.locator("#method").get_by_text("Paper").click())
    app.click("Settings")
    expect(app.page.locator("#set-carry")).to_have_value("0")
    app.after(lambda: app.page.get_by_label("Quarters").click())
    app.type("#set-tension", "10")
    app.page.keyboard.press("Escape")
    chosen = {
        "replicates": "0",
        "maturity": "400",
        "from": "2008-01-01",
        "method": "paper",
        "contracts": "D,WE,W,M,S,Y",
        "tension": "10",
    }
    assert app.params == chosen and app.page.evaluate("history.length") == history
    count = app.text("#jump-count")
    app.go("Models")
    app.page.reload()
    app.settle()
    assert app.params == chosen and app.page.input_value("#maturity-input") == "400"
    app.page.go_back()
    expect(app.page.locator("#jump-count")).to_have_text(count)
    app.click("Copy link")
    assert app.page.evaluate("navigator.clipboard.readText()") == app.page.url
    app.after(lambda: app.click("Reset"))
    assert app.params == {} and app.page.input_value("#maturity-input") == "200"


def test_a_zoom_outlasts_a_new_threshold_and_ends_with_a_new_range(app):
    app.open("/?replicates=0")
    whole = app.plot("overview-price", "plot._fullLayout.xaxis.range")
    app.zoom("overview-price", 200, 400)
    app.page.wait_for_timeout(500)
    zoom = app.plot("overview-price", "plot._fullLayout.xaxis.range")
    for control, value in (("#threshold-input", "2.5"), ("#maturity-input", "300")):
        app.type(control, value)
        assert app.plot("overview-price", "plot._fullLayout.xaxis.range") == zoom != whole
    app.type("#date-to", "2005-01-01")
    assert app.plot("overview-price", "plot._fullLayout.xaxis.range[1]") < "2005-03"


def test_a_drag_never_builds_a_queue(app):
    app.open("/?replicates=0")
    flying, most = set(), []
    app.listen(
        "request",
        lambda sent: sent.method == "POST" and (flying.add(sent), most.append(len(flying))),
    )
    app.listen("response", lambda response: flying.discard(response.request))
    app.after(lambda: app.drag("#maturity", 110, steps=60))
    assert max(most) == 1
    assert f"{int(app.params['maturity']):,} days" in app.plot(
        "overview-price", "plot.data[0].name"
    )


def test_calibrated_values_never_show_against_other_settings(app, demo):
    app.open("/?replicates=9999&seed=5", jobs=False)
    expect(app.page.locator("#verdict")).to_contain_text("Provisional")
    app.page.wait_for_timeout(1500)
    app.page.evaluate("powerfwd.set({threshold: 2.2, replicates: 99})")
    app.settle()
    app.page.wait_for_timeout(1500)
    assert powerfwd.analyse(demo, threshold=2.2, replicates=99, seed=5).verdict.detail in app.text(
        "#verdict"
    )


def test_a_nonsense_url_says_what_is_wrong_and_still_works(app):
    app.open("/?replicates=0&maturity=<img src=x>&threshold=30")
    expect(app.page.locator("#notices")).to_contain_text(
        "maturity must be a whole number from 1 to 18263, not '<img src=x>'"
    )
    expect(app.page.locator("#overview-intensities")).to_contain_text("too few")
    app.type("#maturity-input", "300")
    expect(app.page.locator("#notices")).to_be_empty()
    app.open("/nowhere")
    expect(app.page.locator("main")).to_contain_text("no page at this address")


def test_an_answer_for_a_page_that_was_left_is_harmless(app):
    app.open("/curves?replicates=0")
    held = []
    app.page.route("**/live/curves", lambda route: held.append(route))
    app.page.evaluate("powerfwd.set({maturity: 300})")
    app.go("Overview")
    held[0].continue_()
    app.type("#threshold-input", "2.5")
    assert app.errors == [] and app.page.evaluate("powerfwd.answer().page") == "overview"


PICTURE = """[...document.querySelectorAll(".js-plotly-plot")].map(plot => [
  [...plot.querySelectorAll(".scatterlayer path")]
    .map(path => path.getAttribute("d") + path.getAttribute("transform")).sort(),
  [...plot.parentElement.querySelectorAll("text, .caption")].map(text => text.textContent).sort(),
])"""


def test_a_chart_that_is_redrawn_in_part_is_what_a_fresh_page_shows(app):
    app.open("/?replicates=19")
    for change in (
        "{threshold: 2.9}",
        "{threshold: 2.8}",
        "{maturity: 203}",
        "{from: '2003-01-06'}",
    ):
        app.after(lambda: app.page.evaluate(f"powerfwd.set({change})"))  # noqa: B023
    app.page.wait_for_timeout(300)
    changed = app.page.evaluate(PICTURE)
    app.page.reload()
    app.settle()
    app.page.wait_for_timeout(300)
    assert changed == app.page.evaluate(PICTURE)


def test_a_long_line_keeps_its_extremes_and_gains_detail_on_zoom_which_can_set_the_range(app, demo):
    app.open("/?replicates=0")
    prices = powerfwd.build_curves(demo).at_maturity(200, deseasonalised=True)
    drawn = app.plot("overview-price", "Array.from(plot.data[0].y)")
    assert len(drawn) < 1000 < len(prices) and (min(drawn), max(drawn)) == (
        prices.min(),
        prices.max(),
    )
    app.zoom("overview-price", 300, 340)
    app.page.wait_for_timeout(1000)
    first, last = (edge[:10] for edge in app.plot("overview-price", "plot._fullLayout.xaxis.range"))
    assert set(prices[first:last]) <= set(app.plot("overview-price", "Array.from(plot.data[0].y)"))
    app.after(lambda: app.click("Use as date range"))
    assert (app.params["from"], app.params["to"]) == (first, last) and first > "2005"


def test_presets_the_log_axis_and_a_warnings_remedy(app):
    app.open("/?replicates=0&threshold=1.5&scale=global")
    for button, name, value in (
        ("Raise the threshold", "threshold", "2"),
        ("3y", "from", "2016-03-26"),
        ("Y+1", "maturity", "365"),
        ("Log", "axis", "log"),
    ):
        app.after(lambda: app.click(button))  # noqa: B023
        assert app.params[name] == value
    assert app.plot("overview-price", "plot._fullLayout.yaxis.type") == "log"
    assert app.page.input_value("#date-from") == "2016-03-26"


def test_a_click_counts_though_an_answer_comes_while_the_button_is_down(app):
    app.open("/?replicates=0&threshold=1.5&scale=global")
    app.page.get_by_role("button", name="Raise the threshold").first.hover()
    app.page.mouse.down()
    with app.page.expect_response("**/live/overview"):
        app.page.evaluate("powerfwd.set({maturity: 300})")
    app.page.wait_for_timeout(300)
    app.page.mouse.up()
    app.settle()
    assert (app.params["maturity"], app.params["threshold"]) == ("300", "2")
    assert "300 days" in app.plot("overview-price", "plot.data[0].name")


def test_a_box_follows_a_slider_there_and_straight_back(app):
    app.open("/paper?to=2005-01-01")
    app.page.evaluate("""async () => {
      for (const maturity of [201, 200]) {
        powerfwd.set({maturity});
        await new Promise(done => document.addEventListener("powerfwd:answered", done));
      }
    }""")
    app.page.wait_for_timeout(600)
    assert app.page.input_value("#maturity-input") == "200"


def test_a_half_typed_date_stays_until_its_box_is_left(app):
    app.open("/market?to=2005-01-03")
    app.page.fill("#date-to", "2006-0")
    app.page.wait_for_timeout(800)
    app.after(lambda: app.page.evaluate("powerfwd.set({maturity: 300})"))
    assert app.page.input_value("#date-to") == "2006-0"
    app.page.locator("#date-to").blur()
    expect(app.page.locator("#date-to")).to_have_value("2005-01-03")


def test_a_box_that_is_left_shows_the_value_in_use(app):
    app.open("/market?from=2005-01-03&to=2006-01-03")
    app.type("#as-of", "2004-01-05")
    assert app.page.input_value("#as-of") == "2004-01-05"
    app.page.locator("#as-of").blur()
    expect(app.page.locator("#as-of")).to_have_value("2005-01-03")


def test_a_lost_server_is_reported(app):
    app.open("/?replicates=0")
    app.page.route("**/live/*", lambda route: route.abort())
    app.page.fill("#threshold-input", "2")
    expect(app.page.locator("#notices")).to_contain_text("out of date")
    app.page.unroute("**/live/*")
    app.type("#threshold-input", "2.5")
    expect(app.page.locator("#notices")).to_be_empty()
