"""One rule for the default date."""

import numpy as np
import pandas as pd
import pytest

import powerfwd
from tests.servers import words

DATES = pd.bdate_range("2023-01-02", "2023-10-20")


def strip(contracts):
    """Each contract is quoted up to its own last date."""
    walk = np.exp(
        np.cumsum(np.random.default_rng(0).normal(0, 0.01, (len(DATES), len(contracts))), axis=0)
    )
    table = pd.DataFrame(60 * walk, pd.Index(DATES, name="date"), list(contracts))
    for name, last in contracts.items():
        table.loc[table.index > last, name] = np.nan
    return table


def start(table, positions=None, **options):
    return powerfwd.forecast(table.reset_index(), positions, paths=100, **options)


def test_a_strip_that_shrinks_is_followed_to_its_end():
    table = strip(
        {
            f"{month:%b-%y}": month - pd.Timedelta(days=1)
            for month in pd.date_range("2023-02", "2023-12", freq="MS")
        }
    )
    assert start(table, {"Dec-23": 1}).dates[0] == start(table).dates[0] == DATES[-1]
    assert powerfwd.build_curves(table.reset_index()).today == DATES[-1]


def test_each_position_starts_where_its_own_contracts_were_last_quoted():
    table = strip(
        {
            "Nov-23": "2023-10-20",
            "Dec-23": "2023-10-17",
            "Q1-24": "2023-10-20",
            "Cal-24": "2023-10-20",
        }
    )
    assert start(table, {"Nov-23": 1}).dates[0] == DATES[-1]
    spread = start(table, {"Nov-23": 1, "Dec-23": -1})
    assert spread.dates[0] == pd.Timestamp("2023-10-17")
    assert any("the latest date with real quotes for Dec-23" in note for note in spread.notes)
    assert start(table, {"Feb-24": 1}).dates[0] == DATES[-1]  # it never had a quote of its own
    assert start(table, {"Dec-23": 1}, as_of="2023-10-22").dates[0] == DATES[-1]


def test_old_prices_get_a_warning():
    table = strip(
        {
            "Nov-23": "2023-10-20",
            "Dec-23": "2023-08-15",
            "Q1-24": "2023-10-20",
            "Cal-24": "2023-10-20",
        }
    )
    assert "The risk is as of 15 Aug 2023" in start(table, {"Dec-23": 1}).warnings[0]


def test_a_holiday_that_repeats_the_prices_is_not_today():
    table = strip({"Q1-24": "2023-10-20", "Cal-24": "2023-10-20"})
    table.iloc[-1] = table.iloc[-2]
    curves = powerfwd.build_curves(table.reset_index())
    assert curves.today == start(table, {"Cal-24": 1}).dates[0] == DATES[-2]
    assert curves.strip().change_day.abs().min() > 0


def test_the_german_file_has_one_today_with_a_real_move(german):
    curves = powerfwd.build_curves(german)
    assert curves.today == curves.overlay().columns[0] == pd.Timestamp("2025-12-29")
    assert powerfwd.forecast(german, paths=100).dates[0] == curves.today
    assert curves.strip().change_day.abs().min() > 0
    assert powerfwd.forecast(german, "Dec-25", paths=100).dates[0] == pd.Timestamp("2025-11-28")


@pytest.mark.parametrize("key", ["as-of", "on"])
def test_one_date_in_the_link_holds_on_every_page(server, key):
    panels = {
        "overview": "overview-fan-takeaway",
        "curves": "curves-day-takeaway",
        "market": "market-strip",
    }
    for page, panel in (panels | {"scenarios": "scenario-premise"}).items():
        outputs = server.settled(page, f"?{key}=2014-01-19&to=2014-06-30&replicates=0&paths=100")
        assert "17 Jan 2014" in words(outputs[panel])
        assert outputs["shown"]["controls"]["as-of"]["value"] == "2014-01-17"
