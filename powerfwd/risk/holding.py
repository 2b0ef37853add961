"""A product or a position as it was held on each past date, with what it went on to gain."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from powerfwd._core.days import Bools, Floats, Ints
from powerfwd.risk.markets import Markets
from powerfwd.risk.opening import Leg, basis_in, periods_of

TOTAL = "total"
# cases; with fewer, a position is also followed on the dates when it had to be read off the curve
_FEWEST_QUOTED = 100


@dataclass(frozen=True, eq=False)
class Holding:
    """Arrays are (dates, legs) or (dates,), over the markets' common dates.

    NaN stands where a price is missing.
    """

    name: str
    market: Ints  # of each leg
    start: Ints
    end: Ints
    money: Floats  # in each leg, negative where sold
    gross: Floats
    change: Floats  # by the horizon
    returns: Floats  # of each leg, from the date before
    interpolated: bool = False  # whether some prices are read off the curve


def product_held(markets: Markets, leg: Leg, horizon: int) -> Holding:
    """One unit of it, so that its money is its price. Only real quotes count."""
    returns, days = markets.returns[leg.market], markets.days
    start, end = leg.product.periods(days)
    price, (change, quoted) = (
        returns.price(days, start, end),
        returns.over(np.arange(len(days)), horizon, start, end),
    )
    change, daily = (
        np.where(quoted, price * np.expm1(change), np.nan),
        returns.quoted(days, start, end),
    )
    market = np.array([leg.market])
    return Holding(
        leg.name,
        market,
        start[:, None],
        end[:, None],
        price[:, None],
        price,
        change,
        daily[:, None],
    )


def position_held(markets: Markets, legs: Sequence[Leg], horizon: int, wanted: Ints) -> Holding:
    """A rolling leg is each date's contract, and a named one is always the same contract."""
    legs = [leg for leg in legs if leg.megawatts] or legs
    days, market = markets.days, np.array([leg.market for leg in legs])
    start, end = (side.T for side in periods_of([leg.product for leg in legs], days))
    quotes, curve, hours, logs, daily = np.empty((5, *start.shape))
    quoted: Bools = np.empty(start.shape, bool)
    for leg, index in enumerate(market):
        returns, curves, period = (
            markets.returns[index],
            markets.ranges[index],
            (start[:, leg], end[:, leg]),
        )
        quotes[:, leg], daily[:, leg] = returns.price(days, *period), returns.quoted(days, *period)
        logs[:, leg], quoted[:, leg] = returns.over(np.arange(len(days)), horizon, *period)
        curve[:, leg] = curves.period_prices(np.searchsorted(curves.days, days), *period)
        hours[:, leg] = curves.load.total(*period) * markets.money_per_mwh[index]
    prices = np.where(np.isnan(quotes) & (curve > 0), curve, quotes)
    real, possible = (
        quoted[wanted].all(axis=1).sum(),
        (~np.isnan(prices * logs))[wanted].all(axis=1).sum(),
    )
    interpolated = bool(real * horizon < _FEWEST_QUOTED and possible > 2 * real)
    if interpolated:
        daily = np.column_stack(
            [markets.returns[i].daily(days, start[:, j], end[:, j]) for j, i in enumerate(market)]
        )
    else:
        prices, logs = quotes, np.where(quoted, logs, np.nan)
    values, megawatts = prices * hours, np.array([leg.megawatts for leg in legs])
    money = values * _in_basis(markets, market, start, end, megawatts)
    gross, change = np.abs(values * megawatts).sum(axis=1), (money * np.expm1(logs)).sum(axis=1)
    return Holding(TOTAL, market, start, end, money, gross, change, daily, interpolated)


def _in_basis(markets: Markets, market: Ints, start: Ints, end: Ints, megawatts: Floats) -> Floats:
    """As in a forecast, a leg that is made of other legs counts through them.

    So a flat book has no gain or loss.
    """
    periods, which = np.unique(np.c_[start, end], axis=0, return_inverse=True)
    netted = np.zeros((len(periods), len(market)))
    for row, period in zip(netted, periods, strict=True):
        basis = basis_in(markets, market, *period.reshape(2, -1))
        row[basis.legs] = (megawatts @ basis.recipe).round(9)
    return netted[which]
