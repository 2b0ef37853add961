"""Changes to stored data can be seen first, and undone."""

import datetime as dt
import io
import json
import shutil
import subprocess
import sys

import pandas as pd
import pytest

import powerfwd
from powerfwd import InputError
from powerfwd.web.storage.additions import remedies_of
from powerfwd.web.storage.library import Library
from powerfwd.web.storage.store import Store
from tests.helpers import STORED, rows_of

MONTHS = {"Mar-21": 40.0, "Apr-21": 38.0, "May-21": 36.5}


def prices(*days, times=1.0, market=None, heading="price"):
    lines = [f"date,contract,{heading}" + ",market" * bool(market)]
    for day in days:
        drift = int(day[-2:]) / 10
        lines += [
            f"{day},{name},{(price + drift) * times:.2f}" + f",{market}" * bool(market)
            for name, price in MONTHS.items()
        ]
    return [("today.csv", "\n".join(lines).encode())]


@pytest.fixture
def store(tmp_path):
    return Store(tmp_path)


@pytest.fixture
def key(store):
    return store.add("history", prices("2021-01-13", "2021-01-14")).id


def held(store, key):
    return rows_of(store.quotes(store.manifest(key)))


def test_a_proposal_counts_what_would_change_and_stores_nothing(store, key):
    before = held(store, key)
    addition = store.propose(key, prices("2021-01-14", "2021-01-15", times=1.01), "new")[1]
    assert "would add 3 quotes and change 3 stored prices" in addition.proposal
    assert len(addition.warnings) == 1 and "rewrites history" in addition.warnings[0]
    assert held(store, key) == before


def test_an_ordinary_day_raises_no_doubt(store, key):
    assert store.propose(key, prices("2021-01-15"), "new")[1].warnings == []


@pytest.mark.parametrize(
    ("files", "doubt"),
    [
        (prices("2021-01-15", times=100), "about 100 times the stored ones"),
        (prices("2021-01-15", times=0.1), "about 10% of the stored ones"),
        (
            [("a.csv", prices("2021-01-15")[0][1].replace(b"39.50", b"395"))],
            "Apr-21 at 395 against 39.4",
        ),
        (prices("2020-01-15"), "long before the stored quotes"),
        (prices("2021-01-15", heading="close"), "come from the column 'close'"),
    ],
)
def test_what_does_not_fit_is_asked_about(store, key, files, doubt):
    assert doubt in " ".join(store.propose(key, files, "new")[1].warnings)


def test_another_markets_prices_never_replace_an_unnamed_history(store, key):
    before = held(store, key)
    manifest = store.append(
        key, prices("2021-01-13", "2021-01-14", times=1.3, market="FR Peak"), "new"
    )
    assert manifest.markets == ["", "FR Peak"]
    assert rows_of(store.quotes(manifest).select("")) == before


def test_the_same_market_is_known_by_its_prices_when_it_gains_a_name(store, key):
    manifest = store.append(key, prices("2021-01-14", "2021-01-15", market="DE Base"), "new")
    assert (len(manifest.markets), len(held(store, key))) == (1, 9)
    assert store.read_again(key, {}).quotes == manifest.quotes


def test_a_last_trade_does_not_stand_in_for_an_empty_settlement(store):
    header = "date,contract,Settlement,Last\n"
    key = store.add(
        "a", [("a.csv", f"{header}2021-01-14,Mar-21,40,40.5\n2021-01-14,Apr-21,38,38.5".encode())]
    ).id
    with pytest.raises(InputError, match="Settlement"):
        store.append(
            key,
            [("b.csv", f"{header}2021-01-15,Mar-21,,41.5\n2021-01-15,Apr-21,,39.5".encode())],
            "new",
        )
    assert len(held(store, key)) == 2


def test_files_that_are_sent_twice_are_stored_once(store, key):
    once = store.append(key, prices("2021-01-15"), "new")
    assert store.append(key, prices("2021-01-15"), "new") == once
    assert (
        store.propose(key, prices("2021-01-15"), "new")[1].account
        == "These files are stored already."
    )
    assert store.add("again", prices("2021-01-13"), key) == once


def test_any_addition_can_be_removed_and_put_back(store, key):
    store.append(key, prices("2021-01-14", times=2), "new")
    store.append(key, prices("2021-01-15"), "new")
    with_both = held(store, key)
    store.set_removed(key, 0, True)
    assert held(store, key) == held(
        store, store.add("all", prices("2021-01-13", "2021-01-14", "2021-01-15")).id
    )
    store.set_removed(key, 0, False)
    assert held(store, key) == with_both


def test_corrected_names_hold_for_later_additions(store):
    key = store.add(
        "odd", [("a.csv", b"date,contract,price\n2021-01-14,Mar-21,40\n2021-01-14,Spring,38\n")]
    ).id
    store.read_again(key, {"names": [["Spring", "Q2-21"]]})
    store.append(
        key,
        [("b.csv", b"date,contract,price\n2021-01-15,Mar-21,41\n2021-01-15,Spring,39\n")],
        "new",
    )
    assert held(store, key)[-1] == ("2021-01-15", "2021-04-01", "2021-06-30", 39)


def test_an_answer_about_one_addition_is_kept_with_it(store, key):
    undated = [("today.csv", b"contract,price\nMar-21,41.5\nApr-21,39.5\n")]
    with pytest.raises(InputError) as refusal:
        store.propose(key, undated, "new")
    assert ("trade_date", None) in remedies_of(refusal.value)
    manifest = store.store_addition(
        *store.propose(key, undated, "new", answers={"trade_date": "2021-01-15"})
    )
    assert held(store, key)[-1] == ("2021-01-15", "2021-04-01", "2021-04-30", 39.5)
    assert store.read_again(key, {}).quotes == manifest.quotes


def test_the_next_days_workbook_joins_the_markets_of_its_sheets(store):
    def workbook(name, day):
        with pd.ExcelWriter(content := io.BytesIO(), engine="xlsxwriter") as writer:
            for sheet, times in (("North", 1), ("South", 1.2)):
                pd.read_csv(io.BytesIO(prices(day, times=times)[0][1])).to_excel(
                    writer, sheet_name=sheet, index=False
                )
        return [(name, content.getvalue())]

    first = store.add("two", workbook("desk.xlsx", "2021-01-14"))
    first = store.read_again(first.id, {"market_columns": "(file name)"})
    added = store.append(first.id, workbook("desk_next.xlsx", "2021-01-15"), "new")
    assert (added.markets, len(held(store, first.id))) == (["desk North", "desk South"], 12)
    assert store.read_again(first.id, first.options).quotes == added.quotes


def test_a_server_that_dies_within_an_addition_leaves_no_lock_and_no_debris(store, key, tmp_path):
    dying = (
        "import os, sys; from pathlib import Path; from powerfwd.web.storage.store import Store; "
        "os.fsync = lambda _: os._exit(9); "
        f"Store(Path(sys.argv[1])).append({key!r}, {prices('2021-01-15')!r}, 'new')"
    )
    assert subprocess.run([sys.executable, "-c", dying, tmp_path], check=False).returncode == 9
    folder = tmp_path / "datasets" / key
    assert len(held(store, key)) == 6 and list(folder.glob("*.part"))
    store.append(key, prices("2021-01-15"), "new")
    assert len(held(store, key)) == 9 and not list(folder.glob("*.part"))


@pytest.mark.parametrize(("days", "kept"), [(29, True), (31, False)])
def test_a_deleted_data_set_is_kept_for_thirty_days(store, key, tmp_path, days, kept):
    before = held(store, key)
    store.delete(key)
    assert store.listing() == {}
    mark = tmp_path / "deleted" / key / "deleted.json"
    then = dt.datetime.now(dt.UTC) - dt.timedelta(days)
    mark.write_text(json.dumps(json.loads(mark.read_text()) | {"deleted": then.isoformat()}))
    if kept:
        store.restore(key)
        assert (store.listing(), held(store, key)) == ({key: "history"}, before)
    else:
        with pytest.raises(InputError, match="kept for 30 days"):
            store.restore(key)
        assert not mark.parent.exists()


def test_an_addition_that_format_2_stored_can_be_removed(store, tmp_path):
    shutil.copytree(STORED / "format-2", tmp_path / "datasets")
    (key,) = store.listing()
    before = held(store, key)
    store.set_removed(key, 0, True)
    assert len(held(store, key)) < len(before)
    store.set_removed(key, 0, False)
    assert held(store, key) == before


def test_format_3_opens(store, tmp_path):
    """The folders were written when the format was new. They must never be edited or made again."""
    shutil.copytree(STORED / "format-3", tmp_path / "datasets")
    (manifest,) = map(store.manifest, store.listing())
    assert manifest.terms == {"": {"unit": "GBP/MWh", "load": "peak"}}
    assert [row[1:] for row in held(store, manifest.id)] == [
        ("2021-03-01", "2021-03-31", 40),
        ("2021-04-01", "2021-06-30", 38),
        ("2021-04-01", "2021-06-30", 39),
    ]
    assert store.read_again(manifest.id, manifest.options).quotes == manifest.quotes
    store.set_removed(manifest.id, 1, False)
    assert held(store, manifest.id)[0][3] == 99


def test_format_4_opens_with_its_calendar_and_its_bids_and_asks(tmp_path):
    shutil.copytree(STORED / "format-4", tmp_path / "datasets")
    library = Library(tmp_path, None, None)
    quotes, origin = library.open(*library.store.listing())
    assert origin.read_options == {"loads": "peak", "peak_hours": "7-22", "holidays": "PL"}
    assert quotes.to_frame(bid_ask=True).fillna(0).iloc[:, 3:].to_numpy().tolist() == [
        [500, 495, 504],
        [430, 0, 0],
    ]
    assert (
        len(powerfwd.build_curves(quotes, tolerance="bid-ask").on("2025-10-01")[:"2026-03"]) == 62
    )
