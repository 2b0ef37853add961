"""Base, peak and off-peak, and the hours of clock changes."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import powerfwd
from powerfwd.market.load import load_named_in
from tests.curves.test_curves import FEB, JAN, MAR, Q1, TODAY, books, curves_of
from tests.helpers import COLUMNS, one_day


def markets(**contracts):
    rows = [
        (TODAY, *row, name.replace("_", " "))
        for name, quotes in contracts.items()
        for row in quotes
    ]
    return powerfwd.read_quotes(
        pd.DataFrame(rows, columns=[*COLUMNS, "market"]), end_dates="inclusive"
    )


def hourly_mean(daily, start, end, load, timezone):
    """Hour by hour, on the wall clock."""
    hours = pd.date_range(
        start, pd.Timestamp(end) + pd.Timedelta(days=1), freq="h", inclusive="left", tz=timezone
    )
    peak = (hours.day_of_week < 5) & (hours.hour >= 8) & (hours.hour < 20)
    hours = hours[{"base": peak | ~peak, "peak": peak, "off-peak": ~peak}[load]]
    return daily[hours.tz_localize(None).normalize()].mean()


@pytest.mark.slow
@given(
    books,
    st.sampled_from(["base", "peak", "off-peak"]),
    st.sampled_from([None, "Europe/Berlin", "Pacific/Auckland"]),
    st.sampled_from(["shaped", "none", (9.0, 30.0)]),
)
def test_kept_quotes_are_means_over_their_hours(book, load, timezone, seasonality):
    curves = curves_of(book | {(4, 5): 50.0}, load=load, timezone=timezone, seasonality=seasonality)
    daily = curves.on(TODAY)
    for quote in curves.contracts(TODAY).query("not redundant").itertuples():
        mean = hourly_mean(daily, quote.delivery_start, quote.delivery_end, load, timezone)
        assert mean == pytest.approx(quote.price, abs=1e-8 * max(1, daily.abs().max() / 100))


@pytest.mark.parametrize("seasonality", ["shaped", "none", "fitted"])
def test_a_peak_market_is_weighed_over_weekdays_by_its_name(seasonality):
    quotes = [(*JAN, 90), (*FEB, 80), (*Q1, 72.5)]
    curves = powerfwd.build_curves(markets(DE_Peak=quotes), seasonality=seasonality)
    daily = curves.on(TODAY)
    assert (
        daily["2021-03"].mean() == pytest.approx(50)
        and daily.index.day_of_week.max() == 4
        and "Peak" in curves.notes[0]
    )
    full = powerfwd.build_curves(markets(DE_Peak=[*quotes, (*MAR, 50)]), seasonality=seasonality)
    assert full.contracts(TODAY).mismatch.abs().max() < 1e-9


def test_the_papers_method_weighs_all_days_and_says_so():
    curves = powerfwd.build_curves(
        markets(DE_Peak=[(*JAN, 90), (*FEB, 80), (*Q1, 72.5)]), method="paper"
    )
    assert curves.on(TODAY)["2021-03"].mean() == pytest.approx((72.5 * 90 - 90 * 31 - 80 * 28) / 31)
    assert "name says peak" in curves.notes[0]


def test_a_peak_week_with_and_without_its_weekend_counts_once():
    weeks = [
        ("2021-01-04", "2021-01-08", 60),
        ("2021-01-04", "2021-01-10", 60),
        ("2021-01-09", "2021-01-10", 5),
    ]
    np.testing.assert_allclose(one_day(*weeks, load="peak").on(TODAY), [60] * 5)
    with pytest.raises(powerfwd.InputError, match="only at weekends"):
        one_day(weeks[2], load="peak")


def test_clock_changes_are_counted_only_when_asked_for():
    def march(**options):
        return one_day((*JAN, 90), (*FEB, 80), (*Q1, 70), **options).price("Mar-21").iloc[0]

    assert march() == pytest.approx((70 * 2160 - 90 * 744 - 80 * 672) / 744)
    assert march(timezone="Europe/Berlin") == pytest.approx((70 * 2159 - 90 * 744 - 80 * 672) / 743)
    with pytest.raises(powerfwd.InputError, match="timezone must be a time zone"):
        march(timezone="Europe/Atlantis")


def test_base_and_peak_imply_off_peak():
    quotes = markets(
        DE_Base=[(*JAN, 50), (*MAR, 40)], DE_Peak=[("2021-01-01", "2021-01-29", 70), (*MAR, 55)]
    )
    assert (quotes.markets, quotes.implied_markets) == (
        ("DE Base", "DE Peak"),
        ("DE Off-Peak (implied)",),
    )
    january, march = (50 * 744 - 70 * 252) / 492, (40 * 743 - 55 * 276) / 467
    for choice in ({"market": "off-peak"}, {"load": "off-peak"}):
        curves = powerfwd.build_curves(quotes, timezone="Europe/Berlin", **choice)
        assert curves.contracts(TODAY).curve.tolist() == pytest.approx([january, march])
    assert quotes.select("peak").markets == ("DE Peak",)


def test_the_exchanges_own_off_peak_agrees_with_the_implied(real_data):
    table = powerfwd.read_quotes(real_data / "as-saved" / "eex-one-day.csv").to_frame()
    quoted = table[table.market == "German-Austrian Off-Peak"]
    both = powerfwd.read_quotes(
        table[table.market.isin(["German-Austrian Base", "German-Austrian Peak"])]
    )
    pairs = quoted.merge(both.select("off-peak").to_frame(), on=COLUMNS[:3])
    assert len(pairs) > 10 and (pairs.price_x - pairs.price_y).abs().max() < 0.05


def test_loads_are_read_from_names_and_codes():
    names = {
        "French Peak": "peak",
        "DE OffPeak": "off-peak",
        "TRDEP": "peak",
        "F7B": "base",
        "NBP": None,
        "": None,
    }
    assert {name: load_named_in(name) for name in names} == names
