import json
import shutil
from pathlib import Path

import pytest

from powerfwd import InputError, read_quotes
from powerfwd.web import store as store_module
from powerfwd.web.store import Store
from tests.helpers import rows_of

FILE = b"date,area,contract,price\n2021-01-04,NA,Feb-21,40.123456789012345\n2021-01-04,=DE,Feb-21,-0.5\n"
UNCLEAR = b"date,contract,price\n03/04/2021,Jun-21,40\n"


def test_a_data_set_comes_back_whole_and_can_be_renamed_and_deleted(tmp_path, write):
    key = Store(tmp_path).add("../../up", [("../a.csv", FILE)]).id
    store = Store(tmp_path)
    assert store.quotes(store.manifest(key)).fingerprint == read_quotes(write(FILE.decode())).fingerprint
    store.rename(key, " <new>\nname ")
    assert Store(tmp_path).listing() == {key: "<new> name"}
    assert {path.name[:6] for path in (tmp_path / "datasets" / key).iterdir()} == {"manife", "quotes", "source"}
    store.delete(key)
    assert not list((tmp_path / "datasets").iterdir())


def test_format_1_opens(tmp_path):
    """The folder was written by the first release. It must never be edited or made again."""
    shutil.copytree(Path(__file__).parent / "stored" / "format-1", tmp_path / "datasets")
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

    monkeypatch.setattr(store_module.os, "fsync", fsync)
    with pytest.raises(InputError, match="No space left"):
        store.add("second", [("a.csv", FILE)])
    assert [path.name for path in (tmp_path / "datasets").iterdir()] == [key]


def test_damage_newer_formats_and_paths_are_refused(tmp_path):
    store = Store(tmp_path)
    manifest = store.add("first", [("a.csv", FILE)])
    folder = tmp_path / "datasets" / manifest.id
    (folder / manifest.quotes).write_text((folder / manifest.quotes).read_text().replace("-0.5", "-0.6"))
    with pytest.raises(InputError, match="damaged"):
        store.quotes(manifest)
    (folder / "manifest.json").write_text(json.dumps({"format": 2, "name": "future"}))
    with pytest.raises(InputError, match="newer powerfwd"):
        store.manifest(manifest.id)
    assert list(store.listing()) == [manifest.id]
    with pytest.raises(InputError, match="does not exist"):
        store.delete("..")
