"""The prices that a peak or an off-peak curve is led through, so that it agrees with the base
curve.

They are added to a market's quotes as if they were carried, so that none displaces a real quote.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from powerfwd._core.arrays import join_ranges
from powerfwd._core.days import Floats, month_of, month_start
from powerfwd.curves.curve_quotes import CurveQuotes
from powerfwd.curves.history import History
from powerfwd.curves.interpolation import Interpolation
from powerfwd.curves.seasonality import Seasonality
from powerfwd.market.load import Load
from powerfwd.market.periods import period_code, with_period
from powerfwd.market.quote_rows import QuoteRows

Pricer = Callable[[CurveQuotes], Floats]
_SHORTEST_MONTH = 26


def for_peak(
    peak: History,
    quotes: CurveQuotes,
    season: Seasonality,
    base: History,
    base_prices: Pricer,
    off_peak: QuoteRows | None,
) -> CurveQuotes:
    """Where base quotes a month or more that peak does not, peak takes on what base learns from
    that quote.

    That is the base curve's ratio to what it would be if base had only the contracts that peak has.
    """
    load, theirs = peak.clock.load, base.quotes
    extra = theirs.where(
        np.isin(theirs.trade, quotes.dates) & (theirs.end - theirs.start >= _SHORTEST_MONTH)
    )
    extra = extra.where(~np.isin(_keys(extra, load), _keys(quotes, load)))
    if not len(extra.trade):
        return quotes
    own = quotes.where(np.isin(quotes.trade, extra.dates))
    alone = _through(own, peak, extra, season)
    known, coarse = (
        base_prices(extra),
        _through(_priced(_with_weekends(own), base_prices), base, extra, season),
    )
    in_proportion = (np.minimum(alone, known) > 0) & (coarse > 0)
    prices = alone + (known - coarse) * np.divide(
        alone, coarse, out=np.ones(len(alone)), where=in_proportion
    )
    if off_peak is not None:
        rows = off_peak.find(extra.trade, extra.start, extra.end)
        hours, peak_hours = (
            side.total(extra.start, extra.end) for side in (load.named("base"), load)
        )
        implied = (known * hours - off_peak.price[rows] * (hours - peak_hours)) / peak_hours
        prices = np.where((rows >= 0) & ~np.isnan(alone), implied, prices)
    return _joined(quotes, _priced(extra, lambda _: prices), load)


def for_off_peak(
    off_peak: History, quotes: CurveQuotes, base: Pricer, peak: Pricer, implied: bool
) -> CurveQuotes:
    """Each month, or part of one, at the price that the base and the peak curve leave for it."""
    load = off_peak.clock.load

    def left_over(periods: CurveQuotes) -> Floats:
        hours, peak_hours = (
            load.named(name).total(periods.start, periods.end) for name in ("base", "peak")
        )
        return (base(periods) * hours - np.where(peak_hours > 0, peak(periods), 0) * peak_hours) / (
            hours - peak_hours
        )

    months = _priced(_by_month(quotes), left_over)
    if implied:  # the months then come first
        return _joined(months, quotes, load)
    # Quotes of its own come first, so the months are moved by as much as those differ from base and
    # peak.
    differences = _priced(quotes, lambda periods: periods.price - left_over(periods))
    if not (len(differences.trade) and len(months.trade)):
        return quotes
    gap = Interpolation(differences, off_peak.clock, off_peak.tension).over_periods(
        months.trade, months.start, months.end
    )
    return _joined(quotes, _priced(months, lambda _: months.price + gap), load)


def _by_month(quotes: CurveQuotes) -> CurveQuotes:
    """Each date's curve, cut at the ends of its contracts and of the months."""
    first, last = (month_of(quotes.dates + side) for side in quotes.reach)
    dates = np.r_[quotes.trade, quotes.trade, np.repeat(quotes.dates, last - first)]
    edges = np.r_[quotes.start, quotes.end, month_start(join_ranges(first + 1, last - first))]
    rows = np.unique(with_period(dates, edges - dates), return_index=True)[1]
    dates, edges = dates[rows], edges[rows]
    opens = np.flatnonzero(dates[1:] == dates[:-1])
    return CurveQuotes(
        dates[opens],
        edges[opens],
        edges[opens + 1],
        np.zeros(len(opens)),
        np.zeros(len(opens), bool),
    )


def _with_weekends(quotes: CurveQuotes) -> CurveQuotes:
    """Peak months and longer contracts as base writes them, from the first of a month to the last
    of one.
    """
    start, end = (month_start(month_of(days + 15)) for days in (quotes.start, quotes.end))
    whole = (quotes.end - quotes.start >= _SHORTEST_MONTH) & (
        abs(start - quotes.start) + abs(end - quotes.end) <= 6
    )
    return _sorted(
        replace(
            quotes, start=np.where(whole, start, quotes.start), end=np.where(whole, end, quotes.end)
        )
    )


def _priced(periods: CurveQuotes, pricer: Pricer) -> CurveQuotes:
    """Without those that have no price."""
    prices = pricer(periods)
    return replace(periods, price=prices).where(~np.isnan(prices))


def _through(
    quotes: CurveQuotes, like: History, periods: CurveQuotes, season: Seasonality
) -> Floats:
    """The means over `periods` of curves through `quotes`, drawn as those of `like` are."""
    if not (len(quotes.trade) and len(periods.trade)):
        return np.full(len(periods.trade), np.nan)
    dates = np.minimum(np.searchsorted(quotes.dates, periods.trade), len(quotes.dates) - 1)
    curves = History(quotes, like.clock, like.tension)
    prices = curves.period_prices(dates, periods.start, periods.end, season)
    return np.where(quotes.dates[dates] == periods.trade, prices, np.nan)


def _joined(first: CurveQuotes, second: CurveQuotes, load: Load) -> CurveQuotes:
    second = second.where(~np.isin(_keys(second, load), _keys(first, load)))
    trade, start, end, price = (
        np.r_[getattr(first, name), getattr(second, name)]
        for name in ("trade", "start", "end", "price")
    )
    return _sorted(
        CurveQuotes(
            trade, start, end, price, np.r_[first.carried, np.ones(len(second.trade), bool)]
        )
    )


def _sorted(quotes: CurveQuotes) -> CurveQuotes:
    """With each period once."""
    return quotes.where(np.unique(with_period(quotes.trade, quotes.contract), return_index=True)[1])


def _keys(quotes: CurveQuotes, load: Load) -> np.ndarray:
    return with_period(
        quotes.trade,
        period_code(load.next_delivering(quotes.start), load.next_delivering(quotes.end)),
    )
