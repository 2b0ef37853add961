"""Positions, books, hedges and replays on the pages."""

import re

from playwright.sync_api import expect

import powerfwd
from tests.risk.known_spreads import table, with_wild_quotes
from tests.servers import Server

SHORT = "from=2016-01-01"


def enter(app, row, column, text):
    app.page.click(f"#scenario-positions [row-index='{row}'] [col-id={column}]")
    app.page.keyboard.type(text)
    app.after(lambda: app.page.keyboard.press("Enter"))


def cell(app, row, column):
    return app.text(f"#scenario-positions [row-index='{row}'] [col-id={column}]")


def test_a_cell_is_read_as_it_was_typed(app):
    app.open(f"/scenarios?{SHORT}")
    enter(app, 0, "mw", "1,000")
    assert "could mean 1000 or 1" in app.text("#scenario-premise") and cell(app, 0, "mw") == "1,000"
    enter(app, 0, "mw", "2,5")
    assert "21,960" in app.text("#scenario-risk")
    enter(app, 1, "period", "Q+1=5")
    assert "'Q+1=5' is not a delivery period" in app.text("#scenario-premise")
    assert (cell(app, 1, "period"), cell(app, 1, "mw")) == ("Q+1=5", "1")


def test_a_pasted_book_is_priced_only_without_its_bad_rows(app):
    app.open(f"/scenarios?{SHORT}")
    app.page.get_by_text("Use a book of trades").click()
    app.page.fill(
        "#book-text", "Period\tMW\tPrice\nCal-21\t10\t40\n<img src=x>\t1\t\nQ1-21\t-5\t45\n"
    )
    app.after(lambda: app.click("Use the pasted trades"))
    assert "Row 3: '<img src=x>'" in app.text(
        "#scenario-book"
    ) and "Nothing was priced" in app.text("#scenario-premise")
    assert "VaR" not in app.text("#scenario-risk")
    app.after(lambda: app.click("Leave out 1 row"))
    premise = app.text("#scenario-premise")
    assert (
        "Mark-to-market" in premise
        and "Left out of the book" in premise
        and "past moves" in premise
    )
    assert "long 76,800 MWh" in app.text("#scenarios-volumes-takeaway")
    app.go("Data")
    app.page.once("dialog", lambda dialog: dialog.accept())
    app.after(
        lambda: app.page.locator("#data-books").get_by_role("button", name="Delete").first.click()
    )
    assert "book" not in app.params and "Pasted trades" not in app.text("#data-books")


def test_a_hedge_is_added_with_a_button_and_leaves_the_risk_that_it_promised(app):
    app.open(f"/scenarios?{SHORT}&positions=Y%2B1:10")
    app.page.get_by_label("Hedge with").first.click()
    app.after(lambda: app.page.get_by_role("option", name=re.compile(r"\(Q\+1\)")).click())
    app.page.keyboard.press("Escape")
    promised = re.search(r" to ([\d,]+) EUR", app.text("#scenario-hedge"))[1]
    app.after(lambda: app.click("Add to the position"))
    assert cell(app, 1, "period") == "Q+1" and "hedge-with" not in app.params
    found = re.search(r"risk: ([\d,]+) EUR", app.text("#scenario-premise"))[1]
    assert abs(int(found.replace(",", "")) / int(promised.replace(",", "")) - 1) < 0.002


def test_a_picked_jump_is_replayed_on_the_position(app, demo):
    app.open(f"/jumps?{SHORT}&replicates=0&positions=Y%2B1:-10")
    app.after(lambda: app.page.click("#jump-table [row-index='1'] [col-id=date]"))
    loss = -powerfwd.forecast(demo, {"Y+1": -10}, paths=100).replay(app.params["jump"]).pnl["total"]
    assert f"would lose {loss:,.0f} EUR" in app.text("#jump-replay")
    app.click("Change the position")
    expect(app.page.locator("#scenario-jump")).to_contain_text(f"{-loss:,.0f}")


def test_a_poor_record_is_in_the_headline(app, write, tmp_path):
    app.server = Server(tmp_path, write(with_wild_quotes().to_csv(index=False)))
    with app.server:
        app.open("/scenarios?positions=Q%2B2:1,Q%2B3:-1&horizon=1")
        assert "Over 1 trading day," in app.text("#scenario-premise .headline")


def test_a_file_from_the_command_line_gets_its_unit_and_load_on_the_data_page(app, write, tmp_path):
    def choose(label, option):
        app.page.locator("#data-terms").get_by_role("textbox", name=label).click()
        app.page.get_by_role("option", name=option, exact=True).click()

    app.server = Server(
        tmp_path, write(table(markets=["A"], dates=60).drop(columns="market").to_csv(index=False))
    )
    with app.server:
        app.open("/scenarios?positions=Q2-24:1")
        assert "currency units" in app.text("#scenario-premise")
        app.click("Set it on the Data page")
        choose("Currency", "Pence (p)")
        choose("A price is for one", "therm")
        choose("Load", "Peak")
        app.click("Set")
        expect(app.page.locator("#reading-command")).to_contain_text("--unit p/therm --loads peak")
        app.go("Scenarios")
        assert "GBP)" in app.text("#scenario-premise .headline") and "780" in app.text(
            "#scenario-risk"
        )
        assert "34.12 therm an hour" in app.text("#scenario-premise")
