"""What a colleague does in another window, and the dashboard behind a proxy's prefix."""

from playwright.sync_api import expect

import powerfwd
from powerfwd.web.storage.store import Store
from tests.helpers import first_of
from tests.servers import Server


def test_the_whole_page_follows_a_data_set_that_is_read_again_or_deleted(app, demo):
    frame = first_of(demo, 12_000).to_frame()
    key = app.server.upload(
        "two.csv", frame.assign(other=frame.price * 100).to_csv(index=False).encode()
    )[1]["id"]
    store = Store(app.server.log.parent)
    app.open(f"/?data={key}&replicates=19")
    before = app.plot("overview-fan", "plot._fullLayout.yaxis.range[1]")
    store.read_again(key, {"price_column": "other"})
    app.type("#threshold-input", "2.5")
    assert "changed in another window" in app.text("#notices")
    assert app.plot("overview-fan", "plot._fullLayout.yaxis.range[1]") > 50 * before

    app.open(f"/?data={key}&replicates=19999", jobs=False)
    store.delete(key)
    expect(app.page.locator("#notices")).to_contain_text("two was deleted in another window")
    assert app.plot("overview-price", "plot._fullLayout.xaxis.range[1]") > "2019"


def test_a_path_prefix_holds_for_pages_uploads_and_downloads(app, tmp_path):
    def upload(button, row):
        with app.page.expect_file_chooser() as chooser:
            app.click(button)
        chooser.value.set_files(
            {
                "name": "a.csv",
                "mimeType": "text/csv",
                "buffer": f"date,contract,price\n{row}".encode(),
            }
        )

    with Server(tmp_path, POWERFWD_PREFIX="desk") as app.server:
        app.open("/desk/?replicates=0")
        app.go("Data")
        app.after(lambda: upload("Choose files", "2021-01-04,Feb-21,40"))
        upload("Add today's file", "2021-01-05,Feb-21,41")
        app.click("Add it")
        expect(app.page.locator("#data-summary")).to_contain_text("2 quotes")
        assert len(powerfwd.read_quotes(app.download(lambda: app.click("Tidy CSV")).path())) == 2
        assert "/desk/export/" in app.download(lambda: app.click("Download a template", "link")).url
        app.click("See the analysis")
        app.page.wait_for_function("powerfwd.answer().page === 'overview'")
    assert [url for url in app.requests if url.startswith("http") and "/desk/" not in url] == []
