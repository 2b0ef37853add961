"""Small tables with made-up prices."""

from pathlib import Path

import pandas as pd

import powerfwd

STORED = Path(__file__).parent / "stored"
COLUMNS = ["trade_date", "delivery_start", "delivery_end", "price"]
HEADER = ",".join(COLUMNS) + "\n"


def quotes_of(rows):
    return powerfwd.read_quotes(pd.DataFrame(rows, columns=COLUMNS), end_dates="inclusive")


def one_day(*contracts, date="2020-01-02", **options):
    return powerfwd.build_curves(
        quotes_of([(date, *c) for c in contracts]), **{"seasonality": "none"} | options
    )


def rows_of(quotes):
    """The quotes as (trade date, first day, last day, price), with ISO dates."""
    frame = quotes.to_frame()
    return [
        (f"{a:%F}", f"{b:%F}", f"{c:%F}", price)
        for a, b, c, price in frame[COLUMNS].itertuples(index=False)
    ]


def first_of(quotes, count):
    return powerfwd.read_quotes(quotes.to_frame().head(count))


def only(quotes, condition):
    """The quotes that pass a `DataFrame.query`, in which `days` is the length of delivery."""
    frame = quotes.to_frame()
    days = (frame.delivery_end - frame.delivery_start).dt.days + 1
    return powerfwd.read_quotes(frame.assign(days=days).query(condition).drop(columns="days"))


def four_weeks(monday, price):
    return [
        (first, first + pd.Timedelta(days=6), price)
        for first in pd.date_range(monday, periods=4, freq="7D")
    ]
