import json
import os
import shutil
from pathlib import Path

import pytest

from powerfwd import InputError, read_quotes
from powerfwd.web.storage.book_store import BookStore
from powerfwd.web.storage.library import Library
from powerfwd.web.storage.manifest import FORMAT
from powerfwd.web.storage.store import Store
from tests.helpers import STORED, rows_of

FILE = (
    b"date,area,contract,price\n2021-01-04,NA,Feb-21,40.123456789012345\n"
    b"2021-01-04,=DE,Feb-21,-0.5\n"
)
UNCLEAR = b"date,contract,price\n03/04/2021,Jun-21,40\n"


def test_a_data_set_comes_back_whole_and_can_be_renamed_and_deleted(tmp_path, write):
    key = Store(tmp_path).add("../../up", [("../a.csv", FILE)]).id
    store = Store(tmp_path)
    assert (
        store.quotes(store.manifest(key)).fingerprint
        == read_quotes(write(FILE.decode())).fingerprint
    )
    store.rename(key, " <new>\nname ")
    assert Store(tmp_path).listing() == {key: "<new> name"}
    assert {path.name[:6] for path in (tmp_path / "datasets" / key).iterdir()} == {
        "manife",
        "quotes",
        "source",
    }
    store.delete(key)
    assert not list((tmp_path / "datasets").iterdir())


def test_format_1_opens(tmp_path):
    """The folder was written by the first release. It must never be edited or made again."""
    shutil.copytree(STORED / "format-1", tmp_path / "datasets")
    store = Store(tmp_path)
    ((key, name),) = store.listing().items()
    quotes = store.quotes(store.manifest(key))
    assert (name, quotes.markets, tuple(quotes.select(name).unit for name in quotes.markets)) == (
        "Made-up prices",
        ("East", "West"),
        ("GBP/MWh", "GBP/MWh"),
    )
    assert rows_of(quotes) == [
        ("2021-04-03", "2021-06-01", "2021-06-30", 40.5),
        ("2021-04-03", "2021-07-01", "2021-09-30", -2),
    ]
    assert store.read_again(key, store.manifest(key).options).quotes == store.manifest(key).quotes


def test_a_question_is_kept_until_it_is_answered_and_a_bad_answer_loses_nothing(tmp_path):
    store = Store(tmp_path)
    asked = store.add("unclear", [("a.csv", UNCLEAR)])
    assert (asked.quotes, asked.problem["choices"]) == (None, ["dmy", "mdy"])
    store.read_again(asked.id, {"date_order": "mdy"})
    failed = store.read_again(asked.id, {"price_column": "nothing"})
    assert "no column" in failed.problem["message"]
    assert rows_of(store.quotes(failed))[0][0] == "2021-03-04"


def test_what_is_not_a_table_is_not_kept(tmp_path):
    with pytest.raises(InputError, match="not a table"):
        Store(tmp_path).add("junk", [("a.txt", b"hello")])
    assert Store(tmp_path).listing() == {}


@pytest.mark.parametrize("failing_call", range(3))
def test_a_full_disk_leaves_the_store_as_it_was(tmp_path, monkeypatch, failing_call):
    store, calls = Store(tmp_path), iter(range(99))
    key = store.add("first", [("a.csv", FILE)]).id

    def fsync(_):
        if next(calls) == failing_call:
            raise OSError(28, "No space left on device")

    monkeypatch.setattr(os, "fsync", fsync)
    with pytest.raises(InputError, match="No space left"):
        store.add("second", [("a.csv", FILE)])
    assert [path.name for path in (tmp_path / "datasets").iterdir()] == [key]


def test_damage_newer_formats_and_paths_are_refused(tmp_path):
    store = Store(tmp_path)
    manifest = store.add("first", [("a.csv", FILE)])
    folder = tmp_path / "datasets" / manifest.id
    (folder / manifest.quotes).write_text(
        (folder / manifest.quotes).read_text().replace("-0.5", "-0.6")
    )
    with pytest.raises(InputError, match="damaged"):
        store.quotes(manifest)
    (folder / "manifest.json").write_text(json.dumps({"format": 99, "name": "future"}))
    with pytest.raises(InputError, match="newer powerfwd"):
        store.manifest(manifest.id)
    assert list(store.listing()) == [manifest.id]
    with pytest.raises(InputError, match="does not exist"):
        store.delete("..")


def day_file(day, *prices, unit=""):
    rows = "".join(f"{day},M+{place},{price}\n" for place, price in enumerate(prices, 1))
    return [("day.csv", f"date,contract,price{unit}\n{rows}".encode())]


@pytest.mark.parametrize(("wins", "price"), [("new", 45), ("stored", 40)])
def test_a_days_file_is_added_and_survives_a_second_reading(tmp_path, wins, price):
    store = Store(tmp_path)
    key = store.add("daily", day_file("29/01/2021", 40)).id
    store.read_again(key, {"expiry_days": 2})
    store.append(key, day_file("29/01/2021", 45, 46), wins)
    added = store.append(
        key, day_file("01/02/2021", 47), wins
    )  # alone, this date could be 2 January
    assert rows_of(store.quotes(added)) == [
        ("2021-01-29", "2021-03-01", "2021-03-31", price),
        ("2021-01-29", "2021-04-01", "2021-04-30", 46),
        ("2021-02-01", "2021-03-01", "2021-03-31", 47),
    ]
    assert store.read_again(key, added.options).quotes == added.quotes


def test_an_addition_that_fails_loses_nothing(tmp_path, monkeypatch):
    store = Store(tmp_path)
    before = store.add("daily", day_file("2021-01-14", 40, unit=" EUR/MWh"))
    for files, why in (
        ([("a.txt", b"hello")], "not a table"),
        (day_file("2021-01-15", 4, unit=" $/MMBtu"), "are in"),
    ):
        with pytest.raises(InputError, match=why):
            store.append(before.id, files, "new")
    for failing in range(3):
        calls = iter(range(9))
        monkeypatch.setattr(
            os,
            "fsync",
            lambda _, calls=calls, failing=failing: next(calls) == failing and os.close(-1),
        )
        with pytest.raises(InputError, match="cannot be written"):
            store.append(before.id, day_file("2021-01-15", 41), "new")
    assert rows_of(store.quotes(Store(tmp_path).manifest(before.id))) == [
        ("2021-01-14", "2021-02-01", "2021-02-28", 40)
    ]


def test_format_2_opens_and_format_1_can_be_added_to(tmp_path):
    for folder in ("format-1", "format-2"):
        shutil.copytree(STORED / folder, tmp_path / "datasets", dirs_exist_ok=True)
    store = Store(tmp_path)
    first, second = map(store.manifest, store.listing())
    assert [row[3] for row in rows_of(store.quotes(second))] == [40, 41, 42]
    assert store.read_again(second.id, second.options).quotes == second.quotes
    added = store.append(
        first.id, [("b.csv", b"date,area,contract,price\n2021-04-06,East,Jun-21,41\n")], "new"
    )
    assert (len(store.quotes(added)), added.units, added.format) == (3, ["GBP/MWh"] * 2, FORMAT)


@pytest.mark.parametrize(
    "field", ["created", "units", "name", "files", "markets", "reading", "options", "format"]
)
def test_a_damaged_manifest_harms_no_other_and_can_be_deleted(tmp_path, field):
    store = Store(tmp_path)
    sound, damaged = (store.add(name, [("a.csv", FILE)]).id for name in ("sound", "other"))
    path = tmp_path / "datasets" / damaged / "manifest.json"
    path.write_text(json.dumps(json.loads(path.read_text()) | {field: None}))
    assert store.listing() == {sound: "sound", damaged: f"Damaged ({damaged})"}
    store.delete(damaged)
    assert list(store.listing()) == [sound]


def test_a_rename_waits_for_a_file_that_windows_holds_open(tmp_path, monkeypatch):
    """Simulated: the first two tries of each rename are refused."""
    real, tries = Path.replace, iter(range(999))

    def replace(source, target):
        if next(tries) % 3 < 2:
            raise PermissionError(13, "The process cannot access the file")
        return real(source, target)

    monkeypatch.setattr(Path, "replace", replace)
    store = Store(tmp_path)
    store.rename(key := store.add("first", [("a.csv", FILE)]).id, "second")
    assert store.listing() == {key: "second"}


def test_a_markets_terms_outlast_an_addition_and_a_second_reading(tmp_path, write):
    library = Library(tmp_path, None, None)
    key = library.store.add("first", [("a.csv", FILE)]).id
    library.set_terms(key, {"": {"unit": "p/therm"}})
    library.set_terms(key, {"": {"load": "peak"}})
    library.store.append(
        key, [("b.csv", b"date,area,contract,price\n2021-01-05,=DE,Feb-21,41\n")], "new"
    )
    library.store.read_again(key, {})
    quotes, origin = Library(tmp_path, None, None).open(key)
    for found in (quotes, read_quotes(write(FILE.decode()), **origin.read_options)):
        assert [(market.unit, market.load) for market in found.market_data] == [
            ("p/therm", "peak"),
            ("price units", None),
        ]


def test_a_book_comes_back_whole_and_damage_is_refused(tmp_path):
    key = BookStore(tmp_path).add("<b>mine</b>.csv", b"Period,MW\nY+1,2\nsoon,1\n")
    book = BookStore(tmp_path).open(key)
    assert (book.source, str(book.trades[0].product.name), len(book.bad_rows)) == (
        "<b>mine</b>.csv",
        "Y+1",
        1,
    )
    path = tmp_path / "books" / f"{key}.json"
    for change, why in (({"name": "other"}, "damaged"), ({"format": 99}, "newer powerfwd")):
        path.write_text(json.dumps(json.loads(path.read_text()) | change))
        with pytest.raises(InputError, match=why):
            BookStore(tmp_path).open(key)
    assert BookStore(tmp_path).listing() == {key: f"Unreadable ({key})"}
    with pytest.raises(InputError, match="not stored here"):
        BookStore(tmp_path).open("../books/" + key)


def test_book_format_1_opens(tmp_path):
    shutil.copytree(STORED / "book-format-1", tmp_path / "books")
    (key,) = BookStore(tmp_path).listing()
    trades = BookStore(tmp_path).open(key).trades
    assert [(trade.name, trade.megawatts, trade.price) for trade in trades] == [
        ("Cal-27", 10, 85.5),
        ("Q1-27", -5, None),
    ]
