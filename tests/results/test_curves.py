"""What the Market page shows, from Python."""

import numpy as np
import pandas as pd
import pytest

import powerfwd
from tests.curves.test_curves import JAN, TODAY
from tests.helpers import first_of, one_day, only

DATE = "2014-01-17"


@pytest.fixture(
    scope="module", params=[{}, {"seasonality": "fitted"}, {"load": "peak", "tension": 10}]
)
def curves(request, demo):
    return powerfwd.build_curves(demo, start="2013-01-01", end="2014-12-31", **request.param)


def test_a_periods_price_is_its_quote_or_the_daily_curves_mean(curves, demo):
    quotes = only(demo, "'2015-01-01' <= delivery_start < '2015-01-02' and days == 90").to_frame()
    history = curves.history("Q1-15")
    assert history.price[history.quoted].to_dict() == quotes.set_index("trade_date").price.to_dict()
    for date in ("2013-05-06", DATE):
        assert history.curve[date] == pytest.approx(
            curves.on(date)["2015-01":"2015-03"].mean(), abs=1e-9
        )
    assert (
        not history.quoted["2013-05-06"]
        and history.price["2013-05-06"] == history.curve["2013-05-06"]
    )
    odd = curves.price(("2014-03-08", "2015-08-19"))
    assert odd[DATE] == pytest.approx(curves.on(DATE)["2014-03-08":"2015-08-19"].mean(), abs=1e-9)
    assert odd.index[-1] < pd.Timestamp("2014-03-08") and odd.equals(
        curves.price("2014-03-08 to 2015-08-19")
    )


def test_a_rolling_product_follows_the_queue(curves):
    history = curves.history("Q+1")
    assert history.contract[["2014-03-31", "2014-04-01"]].tolist() == ["Q2-14", "Q3-14"]
    assert (
        curves.spread("Q+1", "Cal-15")[DATE]
        == curves.price("Q2-14")[DATE] - curves.price("Y+1")[DATE]
    )


@pytest.mark.parametrize(("freq", "rule"), [("M", "MS"), ("Q", "QS"), ("Y", "YS")])
def test_means_by_period_are_those_of_whole_periods(curves, freq, rule):
    expected = curves.on(DATE).resample(rule).mean().iloc[1:]
    pd.testing.assert_series_equal(
        curves.on(DATE, freq=freq),
        expected,
        check_names=False,
        check_freq=False,
        check_index_type=False,
    )


def test_the_overlay_and_the_strip_look_back_a_day_a_week_and_a_month(curves):
    assert list(curves.overlay().columns.strftime("%F")) == [
        "2014-12-31",
        "2014-12-30",
        "2014-12-24",
        "2014-12-01",
    ]
    assert curves.overlay(DATE, "2013-05-06")[pd.Timestamp(DATE)].dropna().equals(curves.on(DATE))
    row, price = curves.strip(DATE).loc["Cal-15"], curves.price("Cal-15")
    changes = [price[DATE] - price[date] for date in ("2014-01-16", "2014-01-10", "2013-12-18")]
    assert row.filter(like="change").tolist() == pytest.approx(changes) and row.quoted
    assert not curves.strip(DATE).quoted["Jul-14"]


def test_a_spread_across_markets(demo):
    frame = first_of(demo, 1600).to_frame()
    both = powerfwd.read_quotes(
        pd.concat([frame.assign(market="DE"), frame.assign(market="FR", price=frame.price + 3)])
    )
    german, french = (powerfwd.build_curves(both, market=name) for name in ("DE", "FR"))
    np.testing.assert_allclose(french.spread("Y+1", "Y+1", german), 3)
    with pytest.raises(powerfwd.InputError, match="no spread"):
        german.spread(
            "Y+1", "Y+1", powerfwd.build_curves(powerfwd.read_quotes(frame, unit="GBP/MWh"))
        )


def test_volatility_correlation_and_components_recover_two_known_factors():
    rng, dates = np.random.default_rng(0), pd.bdate_range("2005-01-03", periods=3000)
    level, front = rng.normal(0, [[0.01], [0.02]], (2, len(dates)))
    rows = []
    for year in range(2006, 2021):
        place = year - dates.year
        moves = level + front * np.select([place == 1, place == 2], [1, 0.5])
        # Years differ in price, so a return across a roll would show.
        price, quoted = (
            (20 + 10 * (year % 2)) * np.exp(np.cumsum(moves)),
            (place >= 1) & (place <= 3),
        )
        rows.append(
            pd.DataFrame({"date": dates, "contract": f"Cal-{year}", "price": price})[quoted]
        )
    curves = powerfwd.build_curves(pd.concat(rows))
    covariance = 0.01**2 + 0.02**2 * np.outer([1, 0.5, 0], [1, 0.5, 0])
    sizes = np.sqrt(np.diag(covariance))
    np.testing.assert_allclose(curves.volatility().volatility, sizes * 252**0.5, rtol=0.04)
    np.testing.assert_allclose(curves.correlation(), covariance / np.outer(sizes, sizes), atol=0.04)
    components = curves.components()
    loadings = components.drop(columns="explained").to_numpy()
    np.testing.assert_allclose(loadings.T @ loadings, curves.correlation(), atol=0.01)
    assert (
        components.explained.iloc[2] < 0.01
        and (loadings[0] > 0).all()
        and loadings[1, 0] > 0 > loadings[1, 2]
    )


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda curves: curves.price("soon"), "not a delivery period"),
        (lambda curves: curves.price("Cal-21"), "covers all of Cal-21"),
        (lambda curves: curves.price(("2021-01-20", "2021-01-10")), "Swap"),
        (lambda curves: curves.on(TODAY, freq="H"), "freq must be"),
        (lambda curves: curves.volatility(), "20 daily returns"),
        (lambda curves: curves.score(), "18 months"),
    ],
)
def test_bad_questions_say_what_to_change(call, message):
    with pytest.raises(powerfwd.InputError, match=message):
        call(one_day((*JAN, 40)))
