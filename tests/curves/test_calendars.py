"""Peak hours and public holidays, in curves and in money."""

import datetime as dt

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner

import powerfwd
from powerfwd.cli import main
from powerfwd.market.calendars import peak_hours_text
from tests.curves.test_curves import FEB, JAN, Q1, TODAY
from tests.curves.test_loads import markets

POLISH = {"peak_hours": "07:00-22:00", "holidays": "PL"}


@pytest.fixture(scope="module")
def table():
    dates = pd.bdate_range("2025-06-02", periods=60)
    prices = 400 * np.exp(np.cumsum(np.random.default_rng(0).normal(0, 0.01, 60)))
    names = {"PL Base": 1, "PL Peak": 1.2, "DE Peak": 1.1}
    frames = [
        pd.DataFrame({"date": dates, "market": n, "contract": "Q1-26", "price": prices * f})
        for n, f in names.items()
    ]
    return pd.concat(frames)


def hours(quotes, positions, **options):
    return (
        powerfwd.forecast(quotes, positions, paths=100, horizon=1, **options)
        .risk.mwh.iloc[:-1]
        .tolist()
    )


def test_the_polish_first_quarter_has_62_working_days_of_15_hours(table):
    legs = {"Q1-26@PL Peak": 1, "Q1-26@PL Base": 1, "Q1-26@PL off-peak": 1}
    assert hours(table, legs) == [768, 2160, 2160 - 768]
    assert hours(table, legs, **POLISH) == [930, 2160, 2160 - 930]
    assert hours(powerfwd.read_quotes(table, **POLISH), legs) == [930, 2160, 2160 - 930]
    assert hours(powerfwd.read_quotes(table, **POLISH), legs, holidays="none")[0] == 64 * 15


def test_an_implied_off_peak_beside_its_own_base_gets_a_warning(table):
    found = powerfwd.forecast(table, {"Q1-26@PL Base": 1, "Q1-26@PL off-peak": -1}, paths=100)
    assert any("only roughly" in warning for warning in found.warnings)


def test_each_area_may_have_its_own(table):
    legs = {"Q1-26@PL Peak": 1, "Q1-26@DE Peak": -1}
    assert hours(table, legs, peak_hours="PL=7-22", holidays={"PL": "Poland"}) == [930, -768]
    with pytest.raises(powerfwd.InputError, match="no market 'XY'"):
        hours(table, legs, peak_hours="XY=7-22")


def test_a_peak_curve_has_no_price_on_a_holiday_and_reprices_without_it():
    curves = powerfwd.build_curves(markets(PL_Peak=[(*JAN, 90), (*FEB, 80), (*Q1, 72)]), **POLISH)
    daily = curves.on(TODAY)
    assert daily.index[:3].strftime("%d").tolist() == ["04", "05", "07"]
    assert daily["2021-03"].mean() == pytest.approx((72 * 62 - 90 * 19 - 80 * 20) / 23)
    assert (
        "07:00 to 22:00 on Monday to Friday, except on the public holidays of PL" in curves.notes[0]
    )


def test_peak_may_take_in_saturdays():
    curves = powerfwd.build_curves(markets(West_Peak=[(*FEB, 80)]), peak_hours="Mon-Sat 6-22")
    assert len(curves.on(TODAY)) == 24


@pytest.mark.parametrize(
    "written", ["7-22", "07:00-22:00", "0700 – 2200", (7, 22), "mon-fri 7 to 22"]
)
def test_spellings_of_the_hours(written):
    assert peak_hours_text(written) == "7-22"


@pytest.mark.parametrize(
    ("option", "message"),
    [
        (["--peak-hours", "22-7"], "--peak-hours must be hours such as"),
        (["--peak-hours", "0-24"], "--peak-hours must be hours such as"),
        (["--holidays", "Atlantis"], "No public holidays are known"),
        (["--holidays", "DE-XX"], "DE has no region 'XX'"),
    ],
)
def test_a_calendar_that_makes_no_sense_is_refused(option, message):
    assert message in CliRunner().invoke(main, ["curves", *option]).stderr


def test_holidays_get_a_factor_of_their_own_from_day_contracts():
    """Made-up prices: a holiday costs 60% of a working day, and a day of the weekend 75%."""
    fixed = {(1, 1), (1, 6), (5, 1), (5, 3), (8, 15), (11, 1), (11, 11), (12, 25), (12, 26)}
    moving = {
        dt.date(2018, 4, 2),
        dt.date(2018, 5, 31),
        dt.date(2018, 11, 12),
        dt.date(2019, 4, 22),
        dt.date(2019, 6, 20),
    }
    days = pd.date_range("2018-01-01", "2020-12-31")
    holiday = np.array([(day.month, day.day) in fixed or day.date() in moving for day in days])
    true = pd.Series(50 * np.where(days.day_of_week > 4, 0.75, np.where(holiday, 0.6, 1)), days)
    rows = []
    for date in pd.bdate_range("2018-01-02", "2019-10-01"):
        periods = [(date + pd.Timedelta(days=ahead),) * 2 for ahead in range(1, 8)]
        periods += [
            (p.start_time, p.end_time.normalize())
            for p in (date.to_period("M") + n for n in (1, 2))
        ]
        rows += [(date, first, last, true[first:last].mean()) for first, last in periods]
    frame = pd.DataFrame(rows, columns=["trade_date", "delivery_start", "delivery_end", "price"])
    quotes = powerfwd.read_quotes(frame, end_dates="inclusive")
    known, plain = (
        powerfwd.build_curves(quotes, holidays=code).on("2019-10-01") for code in ("PL", None)
    )
    assert known["2019-11-11"] / known["2019-11-12"] == pytest.approx(0.6, abs=0.05)
    assert plain["2019-11-11"] / plain["2019-11-12"] > 0.9
