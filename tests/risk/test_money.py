"""From prices and MW to money."""

import numpy as np
import pandas as pd
import pytest

import powerfwd
from tests.risk.known_spreads import table


@pytest.fixture(scope="module")
def frame():
    return table(markets=("Power", "Gas"), dates=120).replace({"Power": "UK", "Gas": "NBP"})


def gains(made, leg):
    """The money that the leg's price makes when it rises by 1, by the regression of the profit on
    the prices.
    """
    prices = made.outcomes.drop(columns="pnl").assign(constant=1)
    return pd.Series(np.linalg.lstsq(prices, made.outcomes.pnl, rcond=None)[0], prices.columns)[leg]


@pytest.mark.parametrize(
    ("unit", "each_hour", "currency"),
    [
        ("EUR/MWh", 1, "EUR"),
        ("$/MMBtu", 3.412, "$"),
        ("GBp/therm", 34.12, "pence"),
        ("ct/kWh", 1000, "euro cents"),
    ],
)
def test_a_megawatt_is_so_many_units_an_hour(frame, unit, each_hour, currency):
    made = powerfwd.forecast(
        powerfwd.read_quotes(frame, unit=unit, market="UK"), {"Q2-24": 1}, paths=200
    )
    assert made.risk.mwh["Q2-24"] == 2184 and made.currency == currency
    assert (made.risk.volume["Q2-24"], gains(made, "Q2-24")) == pytest.approx(
        [2184 * each_hour] * 2, rel=1e-4
    )


def test_pence_and_pounds_add_up_in_pounds(frame):
    quotes = powerfwd.read_quotes(frame, unit={"UK": "GBP/MWh", "NBP": "p/therm"})
    made = powerfwd.forecast(quotes, {"Q2-24@UK": 1, "Q2-24@NBP": -2}, paths=200)
    assert made.currency == "GBP" and gains(made, "Q2-24@NBP") == pytest.approx(
        -2 * 2184 * 0.3412, rel=1e-4
    )


@pytest.mark.parametrize("units", [{"UK": "GBP/MWh", "NBP": "EUR/MWh"}, {"UK": "GBP/MWh"}])
@pytest.mark.parametrize("function", [powerfwd.forecast, powerfwd.backtest])
def test_different_currencies_are_refused(frame, units, function):
    with pytest.raises(powerfwd.InputError, match=r"different currencies.*UK is in GBP/MWh"):
        function(powerfwd.read_quotes(frame, unit=units), positions={"Y+1@UK": 1, "Y+1@NBP": -1})


def test_base_against_peak_counts_each_ones_hours(frame):
    quotes = powerfwd.read_quotes(frame.replace({"UK": "DE Base", "NBP": "DE Peak"}))
    made = powerfwd.forecast(
        quotes, {"Q2-24@base": 1, "Q2-24@peak": -1, "Q3-24@off-peak": 1}, paths=200
    )
    assert made.risk.mwh.tolist()[:3] == [91 * 24, -65 * 12, 92 * 24 - 66 * 12]
    with pytest.raises(powerfwd.InputError, match="is for peak load, but DE Base is base"):
        powerfwd.forecast(quotes.select("base"), "Peak Q2-24")


def test_an_amount_that_is_no_energy_gets_a_warning(frame):
    made = powerfwd.forecast(powerfwd.read_quotes(frame, unit="$/bbl"), "Y+1@UK", paths=200)
    assert "1 MW has no meaning" in made.warnings[0]


def test_a_placeholder_is_not_carried_and_no_risk_is_measured_from_it():
    quotes = table(markets=["A"], dates=80)
    quotes = quotes[quotes.delivery_end - quotes.delivery_start < "100 days"]
    placed, later = quotes.trade_date.unique()[-3:-1]
    is_q3 = quotes.delivery_start == "2024-07-01"
    quotes.loc[is_q3 & (quotes.trade_date == placed), "price"] = 0.1
    quotes = quotes[~(is_q3 & (quotes.trade_date == later))]
    after = powerfwd.forecast(quotes, "Q3-24", as_of=later, paths=100)
    assert after.risk.price["Q3-24"] == pytest.approx(50, rel=0.2)
    with pytest.raises(powerfwd.InputError, match="stand for a missing price"):
        powerfwd.forecast(quotes, "Q3-24", as_of=placed, paths=100)


def test_a_rolling_leg_that_goes_back_past_its_roll_names_both_contracts():
    quotes = table(markets=["A"], dates=80).query("trade_date <= '2023-10-02'")
    lacking = (quotes.trade_date == "2023-10-02") & (quotes.delivery_start == "2024-04-01")
    made = powerfwd.forecast(quotes[~lacking], "Q+2", paths=100)
    assert "as of 29 Sep 2023" in made.warnings[0]
    assert "Q+2 was Q1-24 (now Q2-24)" in made.warnings[0]
