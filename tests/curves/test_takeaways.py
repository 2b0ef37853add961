"""What the Curves page says of a day's fit."""

import pandas as pd

import powerfwd
from powerfwd.figures import curves as charts

DATES = pd.bdate_range("2023-03-01", periods=3)
QUARTERS = ["Q1-24", "Q2-24", "Q3-24", "Q4-24"]


def takeaways(year, date, scale=1, unit="EUR/MWh"):
    table = pd.DataFrame({"date": DATES, **dict.fromkeys(QUARTERS, 50.0), "Cal-24": year})
    table["Cal-25"] = [48, 48, None]
    table[table.columns[1:]] *= scale
    curves = powerfwd.build_curves(powerfwd.read_quotes(table, unit=unit))
    return [
        chart.build(curves, date)["layout"]["meta"]["takeaway"]
        for chart in (charts.day, charts.repricing)
    ]


def test_a_quote_that_the_others_contradict_is_not_called_matched():
    day, gaps = takeaways(51.0, DATES[0])
    assert "5 quotes exactly. It misses 1 more" in day
    assert "1.00 EUR/MWh, for Cal-24" in gaps


def test_a_carried_price_is_not_counted_as_a_quote():
    day, gaps = takeaways(50.0, DATES[-1])
    assert day.endswith("4 quotes exactly, and 1 price carried forward from earlier dates.")
    assert gaps == "The curve matches every quote."


def test_a_gap_is_seen_in_prices_per_kwh():
    day, gaps = takeaways(51.0, DATES[0], scale=0.001, unit="EUR/kWh")
    assert "It misses 1 more" in day and "0.001 EUR/kWh, for Cal-24" in gaps
