"""Quotes in, the record of the risk models out."""

import numpy as np

from powerfwd.curves.curve_quotes import CurveQuotes
from powerfwd.days import TRADE_DATES_A_YEAR, date_text, to_day
from powerfwd.errors import InputError
from powerfwd.market.load import Load
from powerfwd.market.products import parse_product
from powerfwd.progress import Progress, Work
from powerfwd.results.curves import Curves
from powerfwd.risk import walk
from powerfwd.risk.backtest import Backtest
from powerfwd.risk.desk_model import FEWEST_DATES
from powerfwd.risk.options import BacktestOptions

_USUAL = (("M+1", "Q+1", "Y+1", "Y+2"), ("S+1", "M+2", "Q+2", "Y+3", "W+1"))  # and those tried where none is quoted


def walk_forward(
    quotes: CurveQuotes, load: Load, options: BacktestOptions, unit: str, simulated: bool
) -> Work[Backtest]:
    dates, horizon = quotes.dates, options.horizon
    first = (
        int(np.searchsorted(dates, to_day(options.since)))
        if options.since
        else min(TRADE_DATES_A_YEAR, len(dates) // 2)
    )
    if first >= len(dates):
        raise InputError(f"The quotes end on {date_text(dates[-1])}, so start the backtest before that.")
    wanted = np.arange(first, len(dates), horizon)
    tracks = _tracks(quotes, load, options)
    desk = None
    for share, so_far in walk.desk_quantiles(quotes, tracks, wanted, horizon):
        desk = so_far
        yield Progress(share)
    if desk is None or (table := walk.forecast_table(quotes, tracks, wanted, horizon, desk)).empty:
        raise InputError(
            f"A backtest needs over {FEWEST_DATES} trade dates with positive prices, and the products quoted "
            "on later ones."
        )
    return Backtest(table, horizon, unit, simulated)


def walk_of(curves: Curves, options: BacktestOptions) -> tuple[CurveQuotes, Load, BacktestOptions, str, bool]:
    """The arguments of `walk_forward`, which can be handed to another process."""
    return curves._range.quotes, curves._range.load, options, curves.quotes.unit, curves.quotes.simulated


def _tracks(quotes: CurveQuotes, load: Load, options: BacktestOptions) -> list[walk.Track]:
    for products in [options.products] if options.products else [map(parse_product, names) for names in _USUAL]:
        tracks = [walk.track(quotes, load, product, options.horizon) for product in products]
        # A product that was asked for may be missing for years, so that only all of them missing is an error.
        if quoted := [found for found in tracks if np.mean(found.price > 0) > (0 if options.products else 0.25)]:
            return tracks if options.products else quoted
    names = ", ".join(product.name for product in options.products) if options.products else "the usual products"
    raise InputError(f"None of {names} is quoted at a positive price often enough. Choose products that are.")
