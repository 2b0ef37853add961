"""Matching within the bid and the ask, against a general solver."""

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import LinearConstraint, minimize

import powerfwd
from powerfwd.cli import main
from powerfwd.web.storage.store import Store
from tests.curves.test_curves import FEB, JAN, MAR, Q1, TODAY, books, curves_of
from tests.helpers import four_weeks, one_day
from tests.servers import words

BID_ASK = (
    "date,contract,settlement,bid,ask\n2021-01-04,Feb-21,50,49,53\n2021-01-04,Mar-21,60,58.5,60.5\n"
    "2021-01-04,Apr-21,50,,\n2021-01-04,May-21,44,43,44.5\n"
)


def smoothest_daily(book, room, order):
    """The daily prices of least squared differences of some order, with every mean within `room` of
    its quote.
    """
    days = np.arange(min(start for start, _ in book), max(start + length for start, length in book))
    means = np.array(
        [((start <= days) & (days < start + length)) / length for start, length in book]
    )
    prices, steps = np.array(list(book.values())), np.diff(np.eye(len(days)), order, axis=0)
    if order == 2:  # the paper's curve ends flat, as if it went on as its mirror image
        steps = np.vstack([steps, np.diff(np.eye(len(days)), axis=0)[-1]])
    # In terms of the means, so that the solver has a few unknowns and not hundreds.
    system = np.block([[steps.T @ steps, means.T], [means, np.zeros((len(book),) * 2)]])
    curve_of = np.linalg.inv(system)[: len(days), len(days) :]
    energy = (steps @ curve_of).T @ (steps @ curve_of)
    energy /= prices @ energy @ prices
    bands = LinearConstraint(np.eye(len(book)), prices - room, prices + room)
    found = minimize(
        lambda x: x @ energy @ x,
        prices,
        jac=lambda x: 2 * energy @ x,
        constraints=bands,
        options={"ftol": 1e-14},
    )
    return curve_of @ found.x


@pytest.mark.parametrize(("tension", "order"), [("taut", 1), ("off", 2)])
@pytest.mark.parametrize("seed", range(4))
def test_the_curve_is_that_of_a_general_solver_on_a_daily_grid(tension, order, seed):
    periods = [(1, 90), (91, 100), (91, 200), (391, 90), (481, 120)]  # with an overlap and a gap
    book = dict(zip(periods, np.random.default_rng(seed).uniform(40, 60, 5), strict=True))
    expected = smoothest_daily(book, 1.5, order)
    np.testing.assert_allclose(
        curves_of(book, tension=tension, tolerance=1.5).on(TODAY), expected, atol=0.03
    )
    assert np.abs(curves_of(book, tension=tension).on(TODAY) - expected).max() > 1


@pytest.mark.slow
@given(books, st.sampled_from([0.01, 2, "5%"]), st.sampled_from(["shaped", "none", (9.0, 30.0)]))
def test_every_kept_quote_is_within_its_band(book, tolerance, seasonality):
    curves = curves_of(book, tolerance=tolerance, seasonality=seasonality)
    kept = curves.contracts(TODAY).query("not redundant")
    room = kept.price.abs() * 0.05 if tolerance == "5%" else tolerance
    np.testing.assert_allclose(kept.high - kept.price, room)
    assert (kept.mismatch.abs() <= room + 1e-7 * max(1, curves.on(TODAY).abs().max())).all()


def test_a_peak_and_its_neighbours_bind_and_a_quote_on_the_slope_does_not():
    table = one_day((*JAN, 50), (*FEB, 55.5), (*MAR, 60), seasonality=None, tolerance=1).contracts(
        TODAY
    )
    assert table.binds.tolist() == [True, False, True]
    np.testing.assert_allclose(table.curve[[0, 2]], [51, 59])


def test_bands_that_all_share_a_price_give_a_flat_curve_amid_the_quotes():
    daily = one_day((*JAN, 50), (*FEB, 52), (*MAR, 51), tension="taut", tolerance=10).on(TODAY)
    assert np.ptp(daily) < 1e-4 and 50 < daily.mean() < 52


@pytest.mark.parametrize(("quarter", "met"), [(51.5, True), (58, False)])
def test_a_redundant_quote_is_met_too_unless_it_contradicts_the_others(quarter, met):
    table = one_day((*JAN, 50), (*FEB, 50), (*MAR, 50), (*Q1, quarter), tolerance=1).contracts(
        TODAY
    )
    assert (table.mismatch.abs() <= 1 + 1e-6).tolist() == [True, met, True, True]


def test_a_tolerance_takes_out_a_forced_spike():
    quotes = [*four_weeks("2021-02-01", 50.0), ("2021-02-01", "2021-03-01", 51.0)]
    assert one_day(*quotes, seasonality=None).on(TODAY).max() == pytest.approx(79)
    assert one_day(*quotes, seasonality=None, tolerance="1%").on(TODAY).max() < 51


def test_one_date_alone_is_as_in_the_whole_history_and_moves_stay_those_of_the_quotes(demo):
    table = demo.to_frame().query("trade_date < '2011-01-01'")
    alone, whole = (powerfwd.build_curves(table, tolerance="1%") for _ in range(2))
    date = alone.trade_dates[100]
    assert alone.on(date)[date + pd.Timedelta(days=200)] == pytest.approx(
        whole.at_maturity(200)[date]
    )
    assert alone.arrays.surface.unmatched and not whole.arrays.surface.unmatched
    loose, exact = (
        powerfwd.analyse(table, replicates=0, tolerance=size).series for size in ("1%", "off")
    )
    pd.testing.assert_series_equal(loose.increment, exact.increment)
    assert not np.allclose(loose.price, exact.price)


class TestBidsAndAsks:
    @pytest.mark.parametrize(
        "text",
        [
            BID_ASK,
            "date,Feb-21,Feb-21 Bid,Feb-21 Ask,Mar-21,Mar-21 Bid,Mar-21 Ask,Apr-21,May-21,May-21 "
            "Bid,May-21 Ask\n2021-01-04,50.0,49,53,60.0,58.5,60.5,50.0,44.0,43,44.5\n",
        ],
    )
    def test_they_are_the_bands_and_a_quote_without_them_is_matched_exactly(self, write, text):
        table = powerfwd.build_curves(
            powerfwd.read_quotes(write(text)), tolerance="bid-ask"
        ).contracts("2021-01-04")
        np.testing.assert_allclose(table.curve, [53, 58.5, 50, 44.5], atol=1e-6)

    def test_mids_keep_theirs_through_a_file_and_an_addition(self, write, tmp_path):
        store, first = Store(tmp_path), b"date,contract,bid,ask\n2021-01-04,Feb-21,49,53\n"
        key = store.add("mids", [("a.csv", first)]).id
        quotes = store.quotes(
            store.append(
                key, [("b.csv", first.replace(b"04,", b"05,").replace(b"49", b"47"))], "new"
            )
        )
        again = powerfwd.read_quotes(write(quotes.to_csv(bid_ask=True)))
        assert again.to_frame(bid_ask=True).iloc[:, 3:].to_numpy().tolist() == [
            [51, 49, 53],
            [50, 47, 53],
        ]
        assert list(quotes.to_frame()) == ["trade_date", "delivery_start", "delivery_end", "price"]

    def test_quotes_without_them_say_so(self, demo):
        with pytest.raises(powerfwd.InputError, match="no bids and asks"):
            powerfwd.build_curves(demo, tolerance="bid-ask")


def test_a_decimal_comma_is_taken():
    assert one_day((*JAN, 50), tolerance="0,25").contracts(TODAY).high[0] == 50.25


@pytest.mark.parametrize("value", ["1,000", -1, "80%", "wide", float("nan")])
def test_a_tolerance_that_makes_no_sense_is_refused(demo, value):
    with pytest.raises(powerfwd.InputError, match="tolerance must be a price"):
        powerfwd.build_curves(demo, tolerance=value)


def test_the_command_takes_it(write):
    printed = (
        CliRunner()
        .invoke(main, ["curves", str(write(BID_ASK)), "--tolerance", "bid-ask", "--freq", "M"])
        .stdout
    )
    assert float(printed.splitlines()[1].split(",")[-1]) == pytest.approx(53)


def test_a_page_draws_one_date_at_once_and_the_history_after_a_job(server):
    first = server.ask("curves", "?tolerance=0.37")
    assert "Band whose edge is reached" in [trace["name"] for trace in first["curves-day"]["data"]]
    assert "% done" in words(first["curves-heatmap-takeaway"]) and first["shown"]["waiting"]
    assert server.settled("curves", "?tolerance=0.37", first)["curves-heatmap"]["data"]
    assert server.request("/export/analysis.xlsx?tolerance=0.38&replicates=0")[0] == 200
