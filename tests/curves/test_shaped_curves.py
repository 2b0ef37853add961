"""The desk curve: learnt and own shapes, on a taut curve that stays positive."""

import calendar
import io
import json
import shutil

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import linprog

import powerfwd
from powerfwd.cli import main
from powerfwd.curves.spline.amplification import amplification
from powerfwd.reading.shape_file import read_shape, read_shape_file
from powerfwd.web.storage.shape_store import ShapeStore
from tests.curves.test_curves import FEB, MAR, TODAY, books, curves_of
from tests.helpers import HEADER, four_weeks, one_day, only, quotes_of
from tests.servers import ROOT

FACTORS = np.array([1.3, 1.25, 1.05, 0.9, 0.8, 0.85, 0.9, 0.75, 1.0, 1.05, 1.15, 1.0])
WEEK = np.array([1.1, 1.12, 1.12, 1.1, 1.06, 0.8, 0.7])
CAL_21 = ("2021-01-01", "2021-12-31", 50.0)


def shaped_market(kinds, years=3, weekly=1.0):
    """Made-up quotes of a daily curve with a known shape, on a level that wanders."""
    days = pd.date_range("2015-01-01", periods=366 * (years + 4))
    daily = pd.Series(FACTORS[days.month - 1] * (np.ones(7) * weekly)[days.day_of_week], days)
    running = pd.Series(np.r_[0, daily.cumsum()[:-1]], days)
    dates = pd.bdate_range("2015-01-05", periods=260 * years)
    level, tables = 40 * np.exp(np.cumsum(np.random.default_rng(0).normal(0, 0.02, len(dates)))), []
    for kind, depth in kinds.items():
        for place in range(1, depth + 1):
            start, after = ((dates.to_period(kind) + place + more).start_time for more in (0, 1))
            mean = (running[after].to_numpy() - running[start].to_numpy()) / (after - start).days
            table = {
                "trade_date": dates,
                "delivery_start": start,
                "delivery_end": after - pd.Timedelta(days=1),
            }
            tables.append(pd.DataFrame(table | {"price": level * mean}))
    return powerfwd.read_quotes(pd.concat(tables), end_dates="inclusive")


def monthly(series):
    return series.groupby(series.index.month).mean().to_numpy()


def test_a_known_shape_is_learnt_and_prices_the_months_of_a_far_year():
    curves = powerfwd.build_curves(shaped_market({"M": 5, "Q": 4, "Y": 3}))
    months = curves.on(curves.trade_dates[-1], freq="M")["2020"]
    np.testing.assert_allclose(months / months.mean(), FACTORS / FACTORS.mean(), atol=0.01)
    np.testing.assert_allclose(
        monthly(curves.season(curves.trade_dates[-1])), FACTORS / FACTORS.mean(), atol=0.01
    )


def test_the_shape_shrinks_to_none_with_a_short_history_or_with_years_alone():
    quotes = shaped_market({"M": 5, "Q": 5, "Y": 3})
    curves, years = powerfwd.build_curves(quotes), powerfwd.build_curves(quotes, contracts="Y")
    first, later = (np.ptp(monthly(curves.season(curves.trade_dates[at]))) for at in (0, 300))
    assert 0 < first < later / 2
    np.testing.assert_allclose(years.season(years.trade_dates[-1]), 1)


@pytest.mark.parametrize("last", ["2003-01-02", "2004-03-01", "2006-07-19"])
def test_no_curve_depends_on_later_quotes(demo, last):
    whole, cut = (
        powerfwd.build_curves(demo, end=last),
        powerfwd.build_curves(only(demo, f"trade_date <= '{last}'")),
    )
    pd.testing.assert_series_equal(cut.on(last), whole.on(last), atol=1e-9, rtol=0)
    pd.testing.assert_series_equal(cut.at_maturity(500), whole.at_maturity(500), atol=1e-9, rtol=0)


def test_weekday_factors_are_learnt_from_day_contracts():
    curves = powerfwd.build_curves(shaped_market({"D": 9, "W": 3, "M": 4}, 1, WEEK))
    far = curves.on(curves.trade_dates[-1]).iloc[-56:]
    np.testing.assert_allclose(
        far.groupby(far.index.day_of_week).mean() / far.mean(), WEEK, atol=0.03
    )


def test_weekend_contracts_alone_give_a_weekend_factor():
    quotes = shaped_market({"D": 9, "W": 3, "M": 4}, 1, WEEK).to_frame()
    days = quotes[quotes.delivery_start == quotes.delivery_end]
    saturdays = days[days.delivery_start.dt.day_of_week == 5]
    weekends = saturdays.assign(
        delivery_end=saturdays.delivery_end + pd.Timedelta(days=1),
        price=saturdays.price * 0.75 / 0.8,
    )
    curves = powerfwd.build_curves(pd.concat([quotes.drop(days.index), weekends]))
    far = curves.on(curves.trade_dates[-1]).iloc[-56:]
    np.testing.assert_allclose(
        far.groupby(far.index.day_of_week).mean() / far.mean(), [1.1] * 5 + [0.75] * 2, atol=0.04
    )


def test_the_taut_curve_has_the_least_slope():
    """Against least squares on a grid of tenths of a day, with a gap and an overlap."""
    book = {(1, 300): 50.0, (101, 400): 70.0, (701, 200): 40.0}
    cells = 10 + np.arange(9000)
    means = np.array(
        [(10 * start <= cells) & (cells < 10 * (start + days)) for start, days in book], float
    )
    means /= means.sum(axis=1, keepdims=True)
    on_steps = np.cumsum(means[:, ::-1], axis=1)[:, ::-1][
        :, 1:
    ]  # each quote's weights on the curve's steps
    system = np.block(
        [[on_steps @ on_steps.T, np.ones((3, 1))], [np.ones((1, 3)), np.zeros((1, 1))]]
    )
    *pulls, first = np.linalg.solve(system, [*book.values(), 0])
    expected = first + np.r_[0, np.cumsum(pulls @ on_steps)]
    np.testing.assert_allclose(
        curves_of(book, tension="taut").on(TODAY), expected.reshape(-1, 10).mean(axis=1), atol=0.03
    )


@pytest.mark.slow
@given(
    st.dictionaries(
        st.tuples(st.integers(1, 70), st.sampled_from([1, 7, 30])),
        st.sampled_from([1.0, 30, 35, 400]),
        min_size=1,
        max_size=6,
    )
)
def test_the_curve_is_positive_wherever_the_quotes_allow(book):
    curves = curves_of(book, seasonality="shaped")
    daily, kept = curves.on(TODAY), curves.contracts(TODAY).query("not redundant")
    inside = np.array(
        [
            (daily.index >= a) & (daily.index <= b)
            for a, b in zip(kept.delivery_start, kept.delivery_end, strict=True)
        ]
    )
    allowed = linprog(
        np.zeros(len(daily)),
        A_eq=inside / inside.sum(axis=1, keepdims=True),
        b_eq=kept.price,
        bounds=(0.01, None),
    )
    assert kept.mismatch.abs().max() < 1e-8
    assert daily.min() > 0 or not allowed.success


def test_a_spike_stays_near_its_week_and_a_gap_is_bridged_calmly():
    spike = one_day(
        ("2021-01-04", "2021-01-10", 200),
        ("2021-01-11", "2021-01-17", 30),
        (*FEB, 30),
        (*MAR, 30),
        seasonality=None,
    )
    assert spike.on(TODAY).min() > 0
    np.testing.assert_allclose(spike.on(TODAY)["2021-02":], 30, atol=0.01 * (200 - 30))
    months = [
        (month.start_time, month.end_time.normalize(), 50)
        for month in pd.period_range("2021-01", periods=6, freq="M")
    ]
    curve = one_day(
        *months,
        ("2022-01-01", "2022-12-31", 60),
        ("2025-01-01", "2025-12-31", 53),
        seasonality=None,
    ).on(TODAY)
    assert curve.between(45, 66).all()


def test_negative_quotes_reprice_and_the_rest_stays_positive():
    curves = one_day(
        ("2021-01-29", "2021-01-29", 40),
        ("2021-01-30", "2021-01-31", -25),
        (*FEB, 30),
        seasonality=None,
    )
    assert curves.contracts(TODAY).mismatch.abs().max() < 1e-8
    assert curves.on(TODAY)["2021-02"].min() > 0


def test_a_carried_quote_never_takes_the_curve_below_zero():
    jan, q1 = ("2021-01-01", "2021-01-31"), ("2021-01-01", "2021-03-31")
    rows = [
        ("2020-06-01", *jan, 40),
        ("2020-06-01", *FEB, 90),
        ("2020-06-02", *jan, 40),
        ("2020-06-02", *q1, 40),
    ]
    assert powerfwd.build_curves(quotes_of(rows), seasonality="none").on("2020-06-02").min() < 0
    assert powerfwd.build_curves(quotes_of(rows)).on("2020-06-02").min() > 20


def test_the_curve_has_no_steps():
    curves = powerfwd.build_curves(shaped_market({"M": 5, "Q": 4, "Y": 3}))
    change = np.log(curves.on(curves.trade_dates[-1])).diff().abs()
    assert (
        change.max() < 0.025 and change[change.index.day == 1].mean() < 2 * change.mean()
    )  # the factors step by 29%


@pytest.mark.slow
@given(books)
def test_amplification_is_that_of_the_linear_curve(book):
    history = curves_of(book, seasonality="shaped").arrays.history
    spline, day = history.spline, history.quotes.start[:1]
    evaluator = spline.locator.evaluator(np.array([0]), day)
    weights = [
        evaluator.read(spline.solve(spline.batches.as_table(unit)))[0] for unit in np.eye(len(book))
    ]
    expected = np.abs(weights).sum() * spline.locator.factor(np.array([0]), day)
    assert amplification(spline, np.array([0]), day) == pytest.approx(expected, rel=1e-6)


class TestOwnShape:
    NAMES = "Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec".split()  # noqa: SIM905

    def test_every_spelling_is_the_same_shape(self, write):
        texts = [
            "month,factor\n"
            + "".join(f"{name},{value}\n" for name, value in zip(self.NAMES, FACTORS, strict=True)),
            "".join(
                f"{month + 1};{value}\n".replace(".", ",") for month, value in enumerate(FACTORS)
            ),
            ",".join(self.NAMES) + "\n" + ",".join(map(str, FACTORS)),
        ]
        shapes = [read_shape(write(text)) for text in texts]
        shapes += map(
            read_shape,
            (
                list(FACTORS),
                dict(zip(self.NAMES, FACTORS, strict=True)),
                pd.Series(FACTORS, range(1, 13)),
            ),
        )
        assert {(shape.kind, shape.values) for shape in shapes} == {("yearly", tuple(FACTORS))}

    @pytest.mark.parametrize(
        "shape",
        [FACTORS * 47, pd.Series(FACTORS, pd.period_range("2019-01", periods=12, freq="M"))],
    )
    def test_monthly_factors_split_a_year_exactly_and_smoothly(self, shape):
        curves = one_day(CAL_21, seasonality=None, shape=shape)
        np.testing.assert_allclose(
            curves.on(TODAY, freq="M") / FACTORS,
            50 * 365 / (FACTORS @ pd.period_range("2021-01", periods=12, freq="M").days_in_month),
        )
        assert curves.on(TODAY).diff().abs().max() < 1

    def test_a_daily_shape_is_followed_and_keeps_its_weekdays_in_other_years(self, write):
        days = pd.date_range("2021-01-01", "2021-12-31")
        shape = pd.Series(WEEK[days.day_of_week] * FACTORS[days.month - 1], days)
        curve = one_day(
            ("2021-01-01", "2024-12-31", 50), seasonality=None, shape=write(shape.to_csv())
        ).on(TODAY)
        assert np.ptp((curve["2021"] / shape.to_numpy()).to_numpy()) < 1e-9
        later = curve["2024"]
        np.testing.assert_allclose(
            later.groupby(later.index.day_of_week).mean() / later.mean(), WEEK, atol=0.01
        )

    @pytest.mark.parametrize(
        ("text", "message"),
        [
            ("Jan,1\nFeb,2\n", "2 months, and needs all 12"),
            ("2021-01,1\n2021-02,0\n", "gives '0' for 2021-02"),
            ("2021-01-05,1\n2021-01-05,2\n", "twice"),
            ("a,b\nwinter,1\n", "neither a month nor a date"),
            ("a,b\nc,d\n", "is not a shape"),
        ],
    )
    def test_a_bad_shape_says_what_is_wrong(self, demo, write, text, message):
        with pytest.raises(powerfwd.InputError, match=message):
            powerfwd.build_curves(demo, shape=write(text))

    def test_the_command_takes_a_shape_and_an_unused_one_is_noted(self, write):
        shape = write(
            "".join(f"{month + 1},{value}\n" for month, value in enumerate(FACTORS)), "shape.csv"
        )
        arguments = [
            "curves",
            str(write(HEADER + "2020-01-02,2021-01-01,2021-12-31,50\n")),
            "--shape",
            str(shape),
        ]
        table = pd.read_csv(
            io.StringIO(CliRunner().invoke(main, [*arguments, "--freq", "M"]).stdout)
        )
        assert (
            table.price[0] / table.price[7] == pytest.approx(1.3 / 0.75)
            and table.delivery_end[1] == "2021-02-28"
        )
        assert (
            "not in use" in CliRunner().invoke(main, [*arguments, "--seasonality", "none"]).stderr
        )

    def test_format_1_opens_and_damage_is_named(self, tmp_path):
        (stored,) = (ROOT / "tests" / "stored" / "shape-format-1").iterdir()
        store = ShapeStore(tmp_path)
        key = store.add(read_shape(list(FACTORS)))
        assert (
            json.loads((tmp_path / "shapes" / stored.name).read_text()).keys()
            == json.loads(stored.read_text()).keys()
        )
        for change, message in (
            ({}, None),
            ({"format": 99}, "newer"),
            ({"values": [1]}, "damaged"),
        ):
            (tmp_path / "shapes" / stored.name).write_text(
                json.dumps(json.loads(stored.read_text()) | change)
            )
            if message:
                with pytest.raises(powerfwd.InputError, match=message):
                    ShapeStore(tmp_path).open(key)
            else:
                assert ShapeStore(tmp_path).open(key).values == tuple(FACTORS)

    def test_one_shape_under_two_names_keeps_both(self, tmp_path, write):
        shutil.copytree(ROOT / "tests" / "stored" / "shape-format-2", tmp_path / "shapes")
        store, text = (
            ShapeStore(tmp_path),
            "".join(f"{month},{value}\n" for month, value in enumerate(FACTORS, 1)),
        )
        keys = [
            store.add(read_shape_file(name, text.encode()))
            for name in ("a.csv", "b.csv", "a.csv", "b.csv")
        ]
        assert keys[:2] == keys[2:] and sorted(ShapeStore(tmp_path).listing().values()) == [
            "a.csv",
            "b.csv",
            "second",
        ]

    def test_a_row_of_totals_is_left_out_with_a_note(self, demo, write):
        rows = "".join(
            f"{calendar.month_abbr[month]},{value}\n" for month, value in enumerate(FACTORS, 1)
        )
        shape = write(f"Month,Factor\n{rows}Total,{sum(FACTORS)}\n")
        assert read_shape(shape).values == tuple(FACTORS)
        assert "'Total' is no month" in powerfwd.build_curves(demo, shape=shape).notes[0]

    def test_a_url_never_names_a_file(self, server, write):
        shape = write("".join(f"{month + 1},{value}\n" for month, value in enumerate(FACTORS)))
        shown = server.ask("data", f"?shape={shape}")["shown"]
        assert shown["notices"] == [
            "That shape is not stored here; it may have been deleted. The learnt shape is used."
        ]


class TestOnRealMarkets:
    @pytest.mark.slow
    def test_hidden_contracts_are_priced_better_than_by_a_spreadsheet(self, german, french):
        scores = powerfwd.build_curves(german).score()
        assert scores.flat_parent.round(2).tolist() == [4.59, 8.73] and scores.past_ratios.round(
            2
        ).tolist() == [
            2.71,
            3.23,
        ]
        assert (scores.curve <= [2.5, 3.0]).all()
        scores = powerfwd.build_curves(french).score()
        assert (scores.curve < 0.8 * scores.past_ratios).all()

    def test_the_spline_makes_no_german_jump(self, german):
        result = powerfwd.analyse(german, start="2024-01-01", scale="global", replicates=0)
        assert (
            not (result.jumps.date >= "2025-11-01").any()
            and result.series.price["2025-11":"2025-12"].between(65, 95).all()
        )
        assert powerfwd.build_curves(german).amplification(200).max() < 10

    def test_the_french_season_is_taken_out(self, french):
        curves = powerfwd.build_curves(french, end="2020-12-31")
        price, plain = (
            curves.at_maturity(200, deseasonalised=flag).dropna() for flag in (False, True)
        )
        assert plain.min() > 0 and np.ptp(monthly(plain)) < np.ptp(monthly(price)) / 2


def test_a_day_left_over_where_a_week_crosses_a_month_takes_up_no_disagreement():
    """December is cheaper than its first weeks, as at Christmas.

    Nothing pins the price of 30 November.
    """
    weeks = four_weeks("2020-11-23", 39.0)
    months = [("2020-12-01", "2020-12-31", 34.0), ("2021-01-01", "2021-01-31", 40.0)]
    curves = one_day(*weeks, *months, date="2020-11-16", seasonality=None)
    assert curves.on("2020-11-16")[:"2020-12-13"].between(36, 43).all()
    assert curves.contracts("2020-11-16").mismatch.abs().max() < 1e-9


def test_an_odd_day_that_the_quotes_force_leaves_the_days_beside_it_alone():
    weeks = four_weeks("2021-03-01", 50.0)
    daily = one_day(*weeks, (*MAR, 53.0), ("2021-04-01", "2021-04-30", 50.0), seasonality=None).on(
        TODAY
    )
    assert daily["2021-03-29":"2021-03-31"].mean() == pytest.approx(81)
    assert daily.drop(daily["2021-03-29":"2021-03-31"].index).between(47, 55).all()


@pytest.mark.parametrize("date", ["2020-11-16", "2024-11-18"])
def test_the_german_front_stays_near_its_quotes(german, date):
    curves, limit = powerfwd.build_curves(german), pd.Timestamp(date) + pd.Timedelta(days=70)
    near = curves.contracts(date).query("delivery_start <= @limit").price
    assert curves.on(date)[:limit].between(near.min() / 2, 1.15 * near.max()).all()


@pytest.mark.parametrize(
    ("step", "slope", "error"), [(1.3, 0, 0.025), (1, -0.2, 0.025), (0.75, 0, 0.08)]
)
def test_a_step_between_two_years_or_a_slope_is_not_learnt_as_a_season(step, slope, error):
    """A step against the season hides part of itself, so only some of it is found: the error would
    be 0.12.
    """
    table = shaped_market({"Q": 5, "Y": 3}, years=1).to_frame()
    middle = table.delivery_start + (table.delivery_end - table.delivery_start) / 2
    level = np.where(middle.dt.year > 2015, step, 1) * np.exp(
        slope * (middle - middle.min()).dt.days / 365
    )
    curves = powerfwd.build_curves(table.assign(price=table.price * level))
    learnt = monthly(curves.season(curves.trade_dates[-1])).reshape(4, 3).mean(axis=1)
    np.testing.assert_allclose(
        learnt, FACTORS.reshape(4, 3).mean(axis=1) / FACTORS.mean(), atol=error
    )
