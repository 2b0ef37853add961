import re

from playwright.sync_api import expect

import powerfwd
from powerfwd.reading.limits import MAX_FILE_BYTES
from tests.helpers import first_of
from tests.servers import Server


def test_the_scrubber_moves_the_days_curve(app):
    app.open("/curves")
    last = app.plot("curves-day", "plot.data")
    app.after(lambda: app.drag("#curve-date", -300))
    assert app.plot("curves-day", "plot.data") != last
    app.type("#as-of", "2014-01-17")
    assert "17 Jan 2014" in app.page.text_content("#curves-day-takeaway")
    app.go("Jumps")
    app.go("Curves")
    assert app.page.input_value("#as-of") == app.params["as-of"] == "2014-01-17"


def test_the_market_page_follows_its_boxes(app, demo):
    curves = powerfwd.build_curves(demo)
    app.open("/market")
    assert app.plot("market-overlay", "plot.data.length") == 4
    app.type("#as-of", "2014-01-17")
    assert f"{curves.price('Cal-15')['2014-01-17']:.2f}" in app.text("#market-strip")
    app.type("#market-contract", "Q1-15")
    app.type("#market-minus", "M+1")
    assert f"Q1-15 − M+1 was at {curves.spread('Q1-15', 'M+1')['2014-01-17']:+.2f}" in app.text(
        "#market-spread-takeaway"
    )
    assert app.plot("market-history", "plot.data.map(trace => trace.name)")[:2] == [
        "Q1-15, from the curve",
        "Q1-15, quoted",
    ]


def test_a_shape_is_uploaded_used_and_deleted(app):
    app.open("/data")
    with app.page.expect_file_chooser() as chooser:
        app.click("Upload a shape")
    rows = "".join(f"{month},{3 if month == 7 else 1}\n" for month in range(1, 13))
    app.after(
        lambda: chooser.value.set_files(
            {"name": "<b>.csv", "mimeType": "text/csv", "buffer": rows.encode()}
        )
    )
    app.go("Curves")
    assert "Jul" in app.page.text_content("#curves-season-takeaway") and "From <b>.csv" in app.text(
        "#curves-season"
    )
    assert "better than the curve does" in app.text("#curve-scores")
    app.go("Data")
    app.page.once("dialog", lambda dialog: dialog.accept())
    app.after(lambda: app.click("Delete this shape"))
    assert app.params == {} and "<b>" not in app.text("#data-shapes")


def test_a_click_on_a_jump_opens_it(app):
    app.open("/jumps?replicates=19&method=paper")
    x, y = app.plot("jumps-iterations", "[plot._fullData[1].x[0], plot._fullData[1].y[0]]")
    before = app.text("#contract-moves")
    app.after(lambda: app.click_point("jumps-iterations", x, y))
    assert app.params["jump"] == x and app.text("#contract-moves") != before
    app.after(lambda: app.page.locator("#jump-table .ag-row", has_text="yes").first.click())
    assert "rolled off" in app.text("#contract-moves") and "on a roll" in app.text(
        "#jumps-before-after-takeaway"
    )


def test_the_table_of_jumps_has_no_message_that_could_outlast_its_rows(app):
    app.open("/jumps?replicates=0&threshold=40&to=2005-01-01")
    app.page.wait_for_selector("#jump-table .ag-header-cell")
    assert "No move passes" in app.text("#contract-moves")
    assert app.text("#jump-table .ag-overlay").strip() == ""


def test_the_paper_page_sets_its_figures_beside_these_and_applies_its_recipe(app):
    app.open("/paper?scale=local&replicates=19")
    assert "86" in app.text("#paper-table-0") and "Simulated, 200" in app.text("#paper-table-0")
    jumps = app.page.locator("#paper-table-0 tbody tr:last-child td").nth(4).inner_text()
    app.after(lambda: app.click("Open at 400 days"))
    expect(app.page.locator("#jump-count")).to_have_text(jumps)
    assert "scale" not in app.params and app.params["contracts"] == "W,M,Y"


def test_the_overviews_chance_follows_the_controls(app, demo):
    app.open("/?replicates=19&direction=down&as-of=2012-03-01")
    app.type("#threshold-input", "2.5")
    chances = powerfwd.analyse(demo, threshold=2.5, direction="down", replicates=0).chances.as_of(
        "2012-03-01"
    )
    assert (
        app.text("#chance") == f"{chances.headline} {chances.detail}"
        and "daily fall" in chances.headline
    )


def test_models_leads_with_the_track_record_and_offers_both_tests(app):
    app.open("/models?replicates=99")
    ten = app.text("#chance-record-10")
    app.after(lambda: app.page.get_by_text("The next move", exact=True).click())
    assert (
        "GARCH" in ten
        and app.text("#chance-record-1") != ten
        and not app.page.is_visible("#chance-record-10")
    )
    assert "describes the jumps" in app.text("#models-verdict") and not app.page.is_visible(
        "#model-comparison"
    )
    app.page.get_by_text("Every test of every model", exact=True).click()
    assert "±" in app.text("#model-comparison")
    app.after(lambda: app.page.get_by_text("On dates", exact=True).click())
    assert app.plot("models-ks-hawkes", "plot.layout.xaxis.type") == "date"


def test_the_map_can_be_cancelled_resumed_and_clicked(app):
    app.open("/robustness?replicates=199&seed=3", jobs=False)
    expect(app.page.locator("#map-progress progress")).to_be_visible()
    app.after(lambda: app.click("Cancel"))
    assert re.match(r"Cancelled: [0-8] of 9", app.text("#map-progress"))
    app.after(lambda: app.click("Resume"))
    assert "Calibrated p-values" in app.text("#map-progress") and "The verdict" in app.text(
        "#contrast-scale"
    )
    app.after(lambda: app.click_point("robustness-map-hawkes", "400", "2.5"))
    assert (app.page.input_value("#maturity-input"), app.page.input_value("#threshold-input")) == (
        "400",
        "2.5",
    )


def test_a_position_is_edited_in_the_table_and_kept_in_the_url(app):
    def enter(row, column, text):
        app.page.click(f"#scenario-positions [row-index='{row}'] [col-id={column}]")
        app.page.keyboard.type(text)
        app.after(lambda: app.page.keyboard.press("Enter"))

    app.open("/scenarios?from=2016-01-01")
    assert "The desk model" in app.text("#scenario-premise") and "EWMA" in app.text(
        "#scenario-record-scores"
    )
    enter(1, "period", "Q+1")
    enter(1, "mw", "-5")
    assert app.params["positions"] == "Y+1:1,Q+1:-5" and "-10,920" in app.text("#scenario-risk")
    enter(2, "period", "soon")
    assert "soon" in app.text("#scenario-premise")
    app.open("/scenarios?positions=Cal-21:2")
    app.after(lambda: app.page.get_by_text("The paper's models", exact=True).click())
    assert "only upward jumps" in app.text("#scenario-premise") and "±" in app.text(
        "#paper-smile-options"
    )
    assert app.plot("scenarios-fan-poisson", "plot.data.length") and not app.page.is_visible(
        "#scenario-risk"
    )


def test_a_lesson_runs_and_opens_as_a_data_set(app):
    app.open("/learn?replicates=19")
    expect(app.page.locator(".prose mjx-container[display]")).to_have_count(6)
    assert not app.page.locator("[data-mjx-error]").count()
    app.after(lambda: app.click("How a roll fakes a jump"))
    assert (
        "never jumped" in app.text("#learn-truth-takeaway")
        and app.page.input_value("#lab-rate") == "0"
    )
    false = re.search(r"reported (\d+)", app.text("#learn-truth-takeaway"))[1]
    app.click("Open as a data set")
    expect(app.page.locator("#jump-count")).to_have_text(false)
    expect(app.page.locator("#data-set")).to_have_value(re.compile("Simulated Poisson"))
    expect(app.page.locator("#simulated")).to_be_visible()


def upload(app, name, text):
    app.page.set_input_files(
        "input[type=file]", {"name": name, "mimeType": "text/csv", "buffer": text.encode()}
    )


def test_an_upload_is_analysed_and_survives_a_restart(app, demo, tmp_path):
    frame = first_of(demo, 30_000).to_frame().assign(market="<img src=x>")
    server = app.server = Server(tmp_path)
    with server:
        app.open("/data?maturity=900")
        app.after(
            lambda: upload(
                app,
                "vendor.csv",
                frame.to_csv(sep=";", decimal=",", date_format="%d/%m/%Y", index=False),
            )
        )
        assert "30,000 quotes" in app.text("#data-summary") and "maturity" not in app.params
        app.page.get_by_label("Name", exact=True).fill("<b>Mine</b>")
        app.click("Rename")
        expect(app.page.locator("#data-set")).to_have_value("<b>Mine</b>")
        app.go("Overview")
        count = app.text("#jump-count")
        assert int(count) > 5
    with server:
        app.open("/")
        app.page.click("#data-set")
        app.after(lambda: app.click("<b>Mine</b>", "option"))
        assert app.text("#jump-count") == count
        app.go("Data")
        assert not app.page.locator("main img[src=x], main .headline b").count()
        app.page.once("dialog", lambda dialog: dialog.accept())
        app.after(lambda: app.click("Delete"))
        assert not list((tmp_path / "datasets").iterdir())


def test_ambiguity_is_settled_on_the_page(app):
    app.open("/data")
    app.after(
        lambda: upload(app, "unclear.csv", "date,contract,close,last\n03/04/2021,Jun-21,40,41\n")
    )
    expect(app.page.locator("#data-reading")).to_contain_text("several likely price columns")
    app.click("last")
    app.click("Month first")
    expect(app.page.locator("#data-summary")).to_contain_text("4 Mar 2021")
    app.page.locator("#data-reading").get_by_role("textbox", name="Dates", exact=True).click()
    app.click("Day first", "option")
    expect(app.page.locator("#data-summary")).to_contain_text("3 Apr 2021")


def test_bad_and_oversized_uploads_are_refused_on_the_page(app, tmp_path):
    app.open("/data")
    upload(app, "notes.txt", "hello")
    expect(app.page.locator("#upload-status")).to_contain_text("notes.txt is not a table")
    with (tmp_path / "huge.csv").open("wb") as stream:
        stream.truncate(MAX_FILE_BYTES + 1)
    app.page.set_input_files("input[type=file]", tmp_path / "huge.csv")
    expect(app.page.locator("#upload-status")).to_contain_text("over the limit of 200 MB")
