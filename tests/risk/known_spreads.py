"""Made-up markets in which the risk of every spread is known.

Each quarter's log price is the sum of three random walks: one that all share, one of its market's,
and one of its own. A year is the mean of its quarters.
"""

import numpy as np
import pandas as pd

import powerfwd

SHARED, OF_MARKET, OWN = 0.015, 0.005, 0.006  # standard deviations of a day's move
LAST = pd.Timestamp("2023-11-03")


def table(markets=("DE", "FR"), dates=1000, noise=0.0, seed=0):
    """`noise` is an error in each quarter's quote, which is gone the next day."""
    rng, days = np.random.default_rng(seed), pd.bdate_range(end=LAST, periods=dates)
    quarters = pd.period_range(f"{days[0].year}Q1", f"{LAST.year + 2}Q4", freq="Q")
    hours = 24 * np.array(
        [(quarter.end_time - quarter.start_time).days + 1 for quarter in quarters]
    )
    shared, frames = SHARED * rng.standard_normal((dates, 1)), []
    for market in markets:
        moves = (
            shared
            + OF_MARKET * rng.standard_normal((dates, 1))
            + OWN * rng.standard_normal((dates, len(quarters)))
        )
        logs = np.cumsum(moves, axis=0) + noise * rng.standard_normal(moves.shape)
        prices = 50 * np.exp(logs - logs[-1])
        years = (prices * hours).reshape(dates, -1, 4).sum(axis=2) / hours.reshape(-1, 4).sum(
            axis=1
        )
        periods = [*quarters, *quarters[::4].asfreq("Y")]
        for period, column in zip(periods, np.c_[prices, years].T, strict=True):
            listed = (days < period.start_time) & (days.year >= period.year - 2)
            edges = {
                "delivery_start": period.start_time,
                "delivery_end": period.end_time.normalize(),
            }
            frames.append(
                pd.DataFrame({"trade_date": days, **edges, "price": column, "market": market})[
                    listed
                ]
            )
    return pd.concat(frames, ignore_index=True)


def two_markets(**design):
    return powerfwd.read_quotes(table(**design), unit="EUR/MWh")


def price_of(frame, market, period, date):
    rows = frame[
        (frame.market == market)
        & (frame.trade_date == date)
        & (frame.delivery_start == period.start_time)
    ]
    return rows.price[rows.delivery_end == period.end_time.normalize()].item()


def with_wild_quotes():
    """One day in 15, a quarter's quote is far out. The model is then too narrow on those days."""
    frame = table(markets=["Made up"], dates=900)
    on_odd_days = frame.trade_date.isin(frame.trade_date.unique()[::15])
    frame.loc[on_odd_days & (frame.delivery_start.dt.quarter % 2 == 0), "price"] *= 1.2
    return frame[frame.delivery_end - frame.delivery_start < "100 days"]
