"""Seeing a reading, correcting it, and undoing changes to stored data."""

from playwright.sync_api import expect

import powerfwd
from tests.helpers import rows_of

HISTORY = "date,contract,price\n2021-01-14,Mar-21,40\n2021-01-14,Apr-21,38\n"


def open_stored(app, text):
    key = app.server.upload("stored.csv", text.encode())[1]["id"]
    app.open(f"/data?data={key}")
    return key


def choose(app, button, text):
    with app.page.expect_file_chooser() as chooser:
        app.click(button)
    chooser.value.set_files({"name": "today.csv", "mimeType": "text/csv", "buffer": text.encode()})


def stored_rows(app):
    app.settle()
    return rows_of(powerfwd.read_quotes(app.download(lambda: app.click("Tidy CSV")).path()))


def test_a_table_is_read_by_picking_a_columns_role(app):
    open_stored(app, "day,what,aa,bb\n2021-01-14,Mar-21,40.5,50.5\n2021-01-14,Apr-21,38.5,48.5\n")
    app.page.get_by_label("Role of bb").first.click()
    app.click("Price", "option")
    expect(app.page.locator("#reading-command")).to_contain_text("--price-column bb")
    assert [row[3] for row in stored_rows(app)] == [50.5, 48.5]


def test_an_unknown_name_is_explained_and_holds_for_the_next_file(app):
    open_stored(app, HISTORY + "2021-01-14,Spring,37\n")
    expect(app.page.locator("#data-reading")).to_contain_text("Spring")
    cell = app.page.locator("#data-names .ag-row", has_text="Spring").locator("[col-id=period]")
    for typed, shown in (("nonsense", "Unknown"), ("Q2-21", "Q2-21")):
        cell.click()
        app.page.keyboard.type(typed)
        app.page.keyboard.press("Enter")
        expect(cell).to_have_text(shown)
    expect(app.page.locator("#data-summary")).to_contain_text("3 quotes")
    choose(app, "Add today's file", "date,contract,price\n2021-01-15,Spring,37.5\n")
    app.click("Add it")
    expect(app.page.locator("#data-summary")).to_contain_text("4 quotes")
    assert stored_rows(app)[-1] == ("2021-01-15", "2021-04-01", "2021-06-30", 37.5)


def test_an_addition_that_rewrites_history_is_asked_about_and_can_be_removed(app):
    open_stored(app, HISTORY)
    rewriting = "date,contract,price\n2021-01-14,Mar-21,41\n2021-01-15,Mar-21,42\n"
    choose(app, "Add today's file", rewriting)
    expect(app.page.locator("#upload-status")).to_contain_text(
        "would add 1 quote and change 1 stored price"
    )
    app.click("Cancel")
    assert [row[3] for row in stored_rows(app)] == [40, 38]
    choose(app, "Add today's file", rewriting)
    app.click("Add it anyway")
    expect(app.page.locator("#data-summary")).to_contain_text("3 quotes")
    app.click("Remove")
    expect(app.page.locator("#data-summary")).to_contain_text("2 quotes")
    assert [row[3] for row in stored_rows(app)] == [40, 38]


def test_a_proposal_follows_the_choice_of_which_price_wins(app):
    open_stored(app, HISTORY)
    choose(
        app, "Add today's file", "date,contract,price\n2021-01-14,Mar-21,41\n2021-01-15,Mar-21,42\n"
    )
    expect(app.page.locator("#upload-status")).to_contain_text("change 1 stored price")
    app.page.get_by_text("Stored prices win").click()
    app.click("Add it")
    expect(app.page.locator("#data-summary")).to_contain_text("3 quotes")
    assert [row[3] for row in stored_rows(app)] == [40, 38, 42]


def test_an_addition_without_a_date_is_asked_for_one(app):
    open_stored(app, HISTORY)
    choose(app, "Add today's file", "contract,price\nMar-21,41\nApr-21,39\n")
    app.page.fill("#upload-status input", "2021-01-15")
    app.click("Use this date")
    app.click("Add it")
    expect(app.page.locator("#data-summary")).to_contain_text("4 quotes on 2 trading days")


def test_a_lost_answer_is_asked_for_again_and_nothing_is_stored_twice(app):
    def lose_the_answer(route):
        route.fetch()
        route.abort()

    open_stored(app, HISTORY)
    choose(app, "Add today's file", "date,contract,price\n2021-01-15,Mar-21,41\n")
    app.page.get_by_role("button", name="Add it").wait_for()
    app.page.route("**/upload", lose_the_answer, times=1)
    app.click("Add it")
    expect(app.page.locator("#data-summary")).to_contain_text("3 quotes")
    expect(app.page.locator("#data-additions li")).to_have_count(1)


def test_a_deleted_data_set_is_restored(app):
    key = open_stored(app, HISTORY)
    app.page.once("dialog", lambda dialog: dialog.accept())
    app.after(lambda: app.click("Delete"))
    app.after(lambda: app.click("Restore"))
    assert app.params["data"] == key and len(stored_rows(app)) == 2
