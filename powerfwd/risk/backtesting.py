"""Quotes and a position in, the record of the risk models out."""

import datetime as dt
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from powerfwd._core.days import TRADE_DATES_A_YEAR, Floats, Ints, as_dates, date_text, to_day
from powerfwd._core.progress import Work
from powerfwd.errors import InputError
from powerfwd.market.products import parse_product
from powerfwd.market.quotes import Quotes
from powerfwd.risk.backtest import Backtest
from powerfwd.risk.baselines import baselines
from powerfwd.risk.book import Book, Trade
from powerfwd.risk.desk_model import FEWEST_DATES
from powerfwd.risk.holding import Holding, position_held, product_held
from powerfwd.risk.markets import Markets, MarketSource
from powerfwd.risk.opening import Leg
from powerfwd.risk.options import BacktestOptions
from powerfwd.risk.position import MOST_LEGS, Position, markets_of, merged, open_position
from powerfwd.risk.quantiles import LEVELS
from powerfwd.risk.walk import desk_quantiles
from powerfwd.settings import Settings

_USUAL = (
    ("M+1", "Q+1", "Y+1", "Y+2"),
    ("S+1", "M+2", "Q+2", "Y+3", "W+1"),
)  # and those tried where none is quoted
_MOST_LEGS_SCORED = 10  # a larger position is scored only as a whole


@dataclass(frozen=True, eq=False)
class Plan:
    """All that a backtest needs, in a form that can be handed to another process."""

    sources: tuple[MarketSource, ...]
    position: tuple[Leg, ...]
    products: tuple[Leg, ...]  # with neither, the usual products are scored
    horizon: int
    since: dt.date | None
    notes: tuple[str, ...] = ()


def plan_backtest(quotes: Quotes, settings: Settings, options: BacktestOptions) -> Plan:
    book, products = options.positions or Book(), options.products or ()
    if book.source or len(book.trades) > MOST_LEGS:
        if products:
            raise InputError(
                "A backtest takes a book of trades or a list of products, but not both."
            )
        return plan_for(open_position(quotes, settings, book, None, options.leave_out), options)
    # Typed legs need no price today, so contracts that have long been delivered can be tested too.
    trades = (*book.trades, *products)
    markets, market = markets_of(quotes, settings, book, trades or [Trade(parse_product("M+1"), 1)])
    if book.trades:
        markets.check_currency()
    legs = [
        Leg(t.name, t.product, index, t.megawatts)
        for t, index in zip(trades, market.tolist(), strict=False)
    ]
    return _plan(
        markets, merged(legs[: len(book.trades)]), merged(legs[len(book.trades) :]), options
    )


def plan_for(position: Position, options: BacktestOptions, products: Sequence[Leg] = ()) -> Plan:
    return replace(
        _plan(position.markets, position.opening.legs, products, options), notes=position.warnings
    )


def _plan(
    markets: Markets, position: Sequence[Leg], products: Sequence[Leg], options: BacktestOptions
) -> Plan:
    scored = merged([*(position if len(position) <= _MOST_LEGS_SCORED else ()), *products])
    return Plan(markets.sources, tuple(position), tuple(scored), options.horizon, options.since)


def walk_forward(plan: Plan) -> Work[Backtest]:
    markets, horizon, since = Markets(plan.sources), plan.horizon, plan.since
    days, spacing = markets.days, markets.spacing.check()
    first = (
        int(np.searchsorted(days, to_day(since)))
        if since
        else min(TRADE_DATES_A_YEAR, len(days) // 2)
    )
    if first >= len(days):
        raise InputError(
            f"The quotes end on {date_text(days[-1])}, so start the backtest before that."
        )
    if plan.position and not any(leg.megawatts for leg in plan.position):
        raise InputError("The position is flat, so it has no risk to test.")
    wanted = np.arange(first, len(days), horizon)
    holdings = _holdings(markets, plan, wanted)
    desk = yield from desk_quantiles(markets, holdings, wanted, horizon)
    tables = [
        table
        for pair in zip(holdings, desk, strict=True)
        for table in _tables(days, wanted, horizon, *pair)
    ]
    scored = [~np.isnan(own[:, 0] * held.change) for own, held in zip(desk, holdings, strict=True)]
    if not np.any(scored[0] if plan.position else scored):
        raise InputError(
            f"A backtest needs over {FEWEST_DATES} trading days with positive prices, and then "
            "dates on which "
            f"{'every leg has a price' if plan.position else 'the products are quoted'}."
        )
    notes = list(plan.notes)
    if not spacing.daily:
        notes.append(
            f"These quotes are {spacing.in_words}, so each move that is scored spans "
            f"{spacing.span(horizon)}."
        )
    if holdings[0].interpolated:
        notes.append(
            "The legs were seldom all quoted, so the prices and moves of the others are read off "
            "the curve. Real prices may have moved further apart, which this record cannot show."
        )
    forecasts = pd.concat(tables).sort_values("trade_date", kind="stable", ignore_index=True)
    return Backtest(
        forecasts,
        horizon,
        plan.sources[0].market.unit,
        markets.simulated,
        markets.currency,
        notes,
        spacing,
    )


def _holdings(markets: Markets, plan: Plan, wanted: Ints) -> list[Holding]:
    horizon = plan.horizon
    asked = [product_held(markets, leg, horizon) for leg in plan.products]
    if plan.position:
        return [position_held(markets, plan.position, horizon, wanted), *asked]
    # A product that was asked for may be missing for years, so that only all of them missing is an
    # error.
    if any((held.gross > 0).any() for held in asked):
        return asked
    for names in () if asked else _USUAL:
        usual = [
            product_held(markets, Leg(name, parse_product(name), 0, 1), horizon) for name in names
        ]
        if quoted := [held for held in usual if np.mean(held.gross > 0) > 0.25]:
            return quoted
    which = ", ".join(leg.name for leg in plan.products) or "the usual products"
    raise InputError(
        f"None of {which} is quoted at a positive price often enough. Choose products that are."
    )


def _tables(
    days: Ints, wanted: Ints, horizon: int, held: Holding, desk: Floats
) -> Iterator[pd.DataFrame]:
    for model, quantiles in {"desk": desk, **baselines(held, horizon)}.items():
        columns = {"trade_date": as_dates(days[wanted]), "product": held.name, "model": model}
        outcome = {"price": held.gross[wanted], "change": held.change[wanted]}
        table = pd.DataFrame(
            columns | dict(zip(LEVELS, quantiles[wanted].T, strict=True)) | outcome
        )
        yield table.dropna(subset=list(LEVELS))
