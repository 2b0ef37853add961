import datetime as dt

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import powerfwd
from powerfwd.curves import history
from powerfwd.curves.quality import day_warning
from powerfwd.curves.seasonality import Seasonality
from tests.curves.lagrange import daily_curve
from tests.helpers import first_of, one_day, quotes_of

TODAY = dt.date(2020, 1, 2)
JAN, FEB, MAR = (
    ("2021-01-01", "2021-01-31"),
    ("2021-02-01", "2021-02-28"),
    ("2021-03-01", "2021-03-31"),
)
Q1 = ("2021-01-01", "2021-03-31")

periods = st.tuples(st.integers(1, 900), st.sampled_from([1, 2, 7, 30, 31, 91, 365]))
books = st.dictionaries(periods, st.integers(-50, 300).map(float), min_size=1, max_size=7)
tensions = st.sampled_from([None, 3, 10, 200])
any_tension = tensions | st.just("taut")


def curves_of(book, **options):
    rows = [
        (TODAY + dt.timedelta(start), TODAY + dt.timedelta(start + days - 1), price)
        for (start, days), price in book.items()
    ]
    return one_day(*rows, **options)


def literal_solution(curves, date, tension=None):
    kept = curves.contracts(date).query("not redundant")
    start, last = (
        (kept[edge] - pd.Timestamp(date)).dt.days for edge in ("delivery_start", "delivery_end")
    )
    return daily_curve(list(zip(start, last + 1, kept.price, strict=True)), tension)


@pytest.mark.slow
@settings(max_examples=40)
@given(books, tensions)
def test_agrees_with_the_papers_lagrange_system(book, tension):
    curves = curves_of(book, tension=tension)
    expected = literal_solution(curves, TODAY, tension)
    np.testing.assert_allclose(
        curves.on(TODAY), expected, atol=1e-6 * max(np.abs(expected).max(), 1)
    )


@pytest.mark.slow
@pytest.mark.parametrize(
    ("date", "tension"), [("2002-07-01", None), ("2018-01-25", None), ("2022-08-26", 10)]
)
def test_german_curves_agree_with_the_lagrange_system(german, date, tension):
    curves = powerfwd.build_curves(german, seasonality="none", tension=tension)
    np.testing.assert_allclose(
        curves.on(date), literal_solution(curves, date, tension), atol=1e-7, rtol=0
    )


@pytest.mark.slow
@given(books, any_tension, st.sampled_from(["shaped", "none", "fitted", "paper", (13.6, 1358.038)]))
def test_kept_quotes_reprice(book, tension, seasonality):
    table = curves_of(book, tension=tension, seasonality=seasonality).contracts(TODAY)
    assert table.query("not redundant").mismatch.abs().max() < 1e-8


@pytest.mark.slow
@given(books, any_tension)
def test_flat_stays_flat(book, tension):
    np.testing.assert_allclose(
        curves_of(dict.fromkeys(book, 10.0), tension=tension).on(TODAY), 10, atol=1e-5
    )


@pytest.mark.slow
@given(st.sets(st.tuples(st.integers(1, 6), st.integers(1, 4)), min_size=1))
def test_a_contract_is_redundant_when_shorter_and_earlier_ones_imply_it(book):
    table = curves_of(dict.fromkeys(book, 1.0)).contracts(TODAY)
    taken, redundant = [], {}
    for start, days in sorted(book, key=lambda period: period[::-1]):
        row = (start <= np.arange(12)) & (np.arange(12) < start + days)
        redundant[start, days] = np.linalg.matrix_rank(np.array([*taken, row], float)) == len(taken)
        taken += [] if redundant[start, days] else [row]
    assert table.redundant.tolist() == [redundant[period] for period in sorted(book)]


@pytest.mark.slow
@settings(max_examples=25)
@given(books, tensions)
def test_amplification_is_the_sum_of_absolute_weights(book, tension):
    maturity = (
        min(start for start, _ in book) + max(start + days - 1 for start, days in book)
    ) // 2
    units = [
        curves_of({period: float(period == one) for period in book}, tension=tension)
        for one in book
    ]
    expected = sum(abs(unit.at_maturity(maturity).iloc[0]) for unit in units)
    assert curves_of(book, tension=tension).amplification(maturity).iloc[0] == pytest.approx(
        expected, rel=1e-6
    )


@pytest.mark.slow
def test_every_kept_german_quote_reprices_from_the_daily_curve(german):
    curves = powerfwd.build_curves(german)
    assert len(curves) == 6009
    curves = curves.arrays
    book, kept, worst = curves.quotes, ~curves.redundant, 0.0
    for at, (first, stop) in enumerate(zip(book.offsets, book.offsets[1:], strict=False)):
        days = curves.delivery_days(at)
        running = np.r_[0, np.cumsum(curves.prices(np.full(len(days), at), days))]
        start, end = book.start[first:stop] - days[0], book.end[first:stop] - days[0]
        errors = (running[end] - running[start]) / (end - start) - book.price[first:stop]
        worst = max(worst, np.abs(errors[kept[first:stop]]).max())
    assert worst < 1e-8


@pytest.mark.parametrize("maturity", [30, 200, 700])
def test_the_quick_peak_of_amplification_is_the_true_one(demo, maturity):
    curves = powerfwd.build_curves(demo, contracts="W,M,Y", seasonality="fitted")
    peak = curves.arrays.history.peak_amplification(curves.arrays.indices, maturity, 1)
    assert peak == pytest.approx(curves.amplification(maturity).max())


def test_agrees_with_etrm(real_data):
    quotes = pd.read_csv(real_data / "etrm" / "quotes.csv", parse_dates=[0, 1, 2])
    theirs = pd.read_csv(real_data / "etrm" / "curve.csv", parse_dates=[0], index_col=0).price
    ours = powerfwd.build_curves(quotes, seasonality="none").on("2013-05-13")
    assert np.abs(ours.to_numpy() - theirs.to_numpy()).max() < 0.2
    # etrm ends a period at the start of its last day and gives point values, which four daily means
    # recover.
    quotes["delivery_end"] -= pd.Timedelta(days=1)
    means = powerfwd.build_curves(
        powerfwd.read_quotes(quotes, end_dates="inclusive"), seasonality="none"
    ).on("2013-05-13")
    points = np.convolve(means, np.array([-1, 7, 7, -1]) / 12, "valid")
    assert np.abs(points - theirs.to_numpy()[2:-2]).max() < 1e-3


def test_overlap_is_no_error():
    curve = one_day((*JAN, 43.76), (*FEB, 44.28), (*Q1, 42.85)).on(TODAY)
    assert curve["2021-03"].mean() == pytest.approx(40.6484, abs=5e-5)


def test_a_redundant_quarter_is_reported_with_its_mismatch():
    table = (
        one_day((*JAN, 43.76), (*FEB, 44.28), (*MAR, 40.65), (*Q1, 42.95))
        .contracts(TODAY)
        .set_index("contract")
    )
    assert list(table.index[table.redundant]) == ["Q1-21"]
    assert table.mismatch["Q1-21"] == pytest.approx(
        42.95 - (43.76 * 31 + 44.28 * 28 + 40.65 * 31) / 90
    )


def test_weeks_that_straddle_a_month():
    flat = one_day(
        ("2020-08-24", "2020-08-30", 10),
        ("2020-08-31", "2020-09-06", 10),
        ("2020-09-01", "2020-09-30", 10),
    )
    np.testing.assert_allclose(flat.on(TODAY), 10)
    curve = one_day(
        ("2020-04-20", "2020-04-26", 20.82),
        ("2020-04-27", "2020-05-03", 17.97),
        ("2020-05-01", "2020-05-31", 22.21),
    ).on(TODAY)
    assert (curve.min(), curve.max()) == pytest.approx((17.583, 26.785), abs=1e-3)


def test_overshoot_is_shown_with_a_warning_and_tension_reduces_it():
    quotes = [
        ("2021-01-04", "2021-01-10", 200),
        ("2021-01-11", "2021-01-17", 30),
        (*FEB, 30),
        (*MAR, 30),
    ]
    plain = one_day(*quotes)
    assert plain.on(TODAY).min() == pytest.approx(-72.2, abs=0.05)
    assert "More tension" in day_warning(plain.arrays, 0)
    assert one_day(*quotes, tension=3).on(TODAY).min() > -30
    assert day_warning(one_day((*JAN, 40), (*FEB, 42)).arrays, 0) is None


def test_one_contract_gives_a_flat_curve_that_is_never_extrapolated():
    curves = one_day((*JAN, 40), seasonality="fitted")
    np.testing.assert_allclose(curves.on(TODAY), [40] * 31)
    assert [np.isnan(curves.at_maturity(days).iloc[0]) for days in (364, 365, 395, 396)] == [
        True,
        False,
        False,
        True,
    ]


def test_choice_of_contracts():
    quotes = [("2020-01-01", "2020-01-31", 1), (*JAN, 2), (*FEB, 3), (*MAR, 4), (*Q1, 3)]

    def names(**options):
        return list(one_day(*quotes, **options).contracts(TODAY).contract)

    assert names() == ["Jan-21", "Q1-21", "Feb-21", "Mar-21"]
    assert names(depth=1) == ["Jan-21", "Q1-21"]
    assert names(contracts="M", depth=2) == ["Jan-21", "Feb-21"]
    with pytest.raises(powerfwd.InputError, match="Choose among: M, Q"):
        names(contracts="Y")


def test_fitted_seasonality_recovers_a_known_wave_whatever_the_level():
    days = pd.date_range("2021-01-01", "2021-12-31")
    wave = pd.Series(
        6 * np.cos(((days - pd.Timestamp("2000-01-01")).days + 0.5 - 20) * 2 * np.pi / 365), days
    )
    rows = [
        (date, month.index[0], month.index[-1], level + month.mean())
        for date, level in (("2020-01-02", 40), ("2020-01-03", 90))
        for _, month in wave.groupby(days.month)
    ]
    curves = powerfwd.build_curves(quotes_of(rows), seasonality="fitted")
    assert (curves.arrays.seasonality.a, curves.arrays.seasonality.b) == pytest.approx(
        (6, 20), abs=1e-3
    )
    np.testing.assert_allclose(curves.on("2020-01-03", deseasonalised=True), 90, atol=1e-6)


def test_years_alone_identify_no_season(demo):
    assert (
        powerfwd.build_curves(demo, contracts="Y", seasonality="fitted").arrays.seasonality
        == Seasonality()
    )


def test_the_minimum_price_rule_gives_the_papers_values():
    rows = [
        ("2014-08-12", "2014-08-18", "2014-08-24", 13.6),
        ("2019-03-15", "2020-01-01", "2020-12-31", 50),
    ]
    season = powerfwd.build_curves(quotes_of(rows), seasonality="paper").arrays.seasonality
    assert (season.a, season.b) == pytest.approx((13.6, 1358.038), abs=1e-3)


def test_a_date_range_equals_a_file_cut_to_it(demo):
    frame = demo.to_frame().query("'2008-01-01' <= trade_date <= '2009-06-30'")
    ranged = powerfwd.build_curves(
        demo, start="2008-01-01", end=dt.date(2009, 6, 30), seasonality="fitted"
    )
    pd.testing.assert_series_equal(
        ranged.at_maturity(200), powerfwd.build_curves(frame, seasonality="fitted").at_maturity(200)
    )


def test_the_main_controls_never_rebuild_the_curves(demo, monkeypatch):
    quotes, built = first_of(demo, 16_000), []
    for name in ("History", "Interpolation"):
        build = getattr(history, name)
        monkeypatch.setattr(
            history, name, lambda *args, build=build: built.append(1) or build(*args)
        )
    powerfwd.analyse(quotes, replicates=0)
    assert len(built) == 2  # the prices, and their changes
    for change in ({"threshold": 2.5}, {"maturity": 400}, {"start": "2004-01-01"}):
        powerfwd.analyse(quotes, replicates=0, **change).to_dict()
    assert len(built) == 2


class TestCarry:
    DATES = pd.bdate_range("2020-01-06", periods=6)

    @pytest.fixture
    def quotes(self):
        rows = [(date, *FEB, 30 + i) for i, date in enumerate(self.DATES)]
        rows += [
            (date, "2022-01-01", "2022-12-31", 50 - 3 * i) for i, date in enumerate(self.DATES)
        ]
        return quotes_of(
            [*rows, (self.DATES[0], *JAN, 40), (self.DATES[0], *MAR, 15), (self.DATES[5], *JAN, 70)]
        )

    def test_a_missing_quote_follows_its_nearest_neighbour_for_a_while(self, quotes):
        curves = powerfwd.build_curves(quotes, carry=2)
        carried = [curves.contracts(date).query("carried").price.tolist() for date in self.DATES]
        assert carried == [[], [41, 15.5], [42, 16], [], [], []]

    def test_a_quote_that_returns_is_no_market_move(self, quotes):
        with_carry, without = (
            powerfwd.analyse(quotes, carry=n, maturity=400).series.increment for n in (10, 0)
        )
        np.testing.assert_allclose(with_carry, without)

    def test_a_carried_quote_never_displaces_a_real_one(self):
        first = [("2020-01-06", *period, 40) for period in (JAN, FEB, MAR, Q1)]
        second = [("2020-01-07", *JAN, 41), ("2020-01-07", *FEB, 41), ("2020-01-07", *Q1, 45)]
        table = powerfwd.build_curves(quotes_of(first + second)).contracts("2020-01-07")
        assert table.query("redundant").contract.tolist() == ["Mar-21"]

    def test_carry_and_tension_steady_the_french_curves(self, french):
        def level(maturity, **options):
            return powerfwd.build_curves(french, seasonality="none", **options).at_maturity(
                maturity
            )

        def noise(series):
            return np.log(series.where(series > 0)).diff().std()

        assert noise(level(200, carry=0)) == pytest.approx(0.19, abs=0.005)
        assert noise(level(200)) < 0.06
        assert level(700, carry=0).agg(["min", "max"]).round().tolist() == [-1238, 1878]
        assert level(700, tension=10).min() > 0
        assert any(
            "carry" in note and "tension" in note
            for note in powerfwd.analyse(
                french, maturity=700, carry=0, seasonality="none", replicates=0
            ).warnings
        )
