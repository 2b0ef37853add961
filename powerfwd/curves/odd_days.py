"""Days that overlapping quotes leave over, at a price far from all of them, and the quotes that do
it.
"""

from dataclasses import dataclass

import numpy as np

from powerfwd._core.days import Ints, date_text
from powerfwd._core.text import listed
from powerfwd.curves.curve_range import CurveRange
from powerfwd.curves.spline.amplification import quote_weights
from powerfwd.curves.spline.solver import Spline
from powerfwd.market.periods import period_name

_NEAR_DAYS = 14
_ABOVE, _BELOW = 0.15, 0.25  # as shares of the usual price, beyond the quotes nearby


@dataclass(frozen=True)
class OddDays:
    start: int
    end: int
    price: float
    quotes: tuple[str, ...]  # that force it, each with its price

    def __str__(self) -> str:
        days = " to ".join(dict.fromkeys(map(date_text, (self.start, self.end - 1))))
        return (
            f"the quotes force an odd price of {self.price:,.2f} for delivery on {days}. No other "
            f"price there agrees with {listed(self.quotes)}."
        )


def odd_days(curves: CurveRange, position: int) -> OddDays | None:
    """The oddest, if there are any.

    Prices are compared without the season, so that a cheap Sunday is not odd.
    """
    date = curves.indices[[position]]
    quotes = curves.history.quotes.where(curves.history.quotes.on_dates(date))
    start, end = map(curves.load.next_delivering, (quotes.start, quotes.end))
    edges = np.unique(np.r_[start, end])
    opens, closes = edges[:-1, None], edges[1:, None]
    left_over = ((start <= opens) & (closes <= end)).any(axis=1) & ~(
        (start == opens) & (closes == end)
    ).any(axis=1)
    if not left_over.any():
        return None
    opens, closes = opens[left_over], closes[left_over]
    levels = _levels(curves, date, np.r_[start, opens[:, 0]], np.r_[end, closes[:, 0]])
    quoted, own = levels[: len(start)], levels[len(start) :]
    near = np.where((start < closes + _NEAR_DAYS) & (end > opens - _NEAR_DAYS), quoted, np.nan)
    usual = np.maximum(np.nanmean(np.abs(near), axis=1), 1e-9)
    excess = (
        np.maximum(
            (own - np.nanmax(near, axis=1)) / _ABOVE, (np.nanmin(near, axis=1) - own) / _BELOW
        )
        / usual
    )
    excess[(own < 0) & (np.nanmin(near, axis=1) > 0)] += 2
    if excess.max() <= 1:
        return None
    first, last = opens[np.argmax(excess)], closes[np.argmax(excess)]
    spline = Spline(quotes, curves.history.clock, curves.history.tension)
    weights = np.abs(
        quote_weights(
            spline, spline.locator.evaluator_of_periods(np.zeros(1, int), first, last)[0]
        )[0]
    )
    rows = np.flatnonzero(weights > 0.1 * weights.max())
    names = [
        f"{period_name(quotes.start[row], quotes.end[row])} at {quotes.price[row]:,.2f}"
        + (" (carried forward)" if quotes.carried[row] else "")
        for row in sorted(sorted(rows, key=lambda row: -weights[row])[:9])
    ]
    price = curves.period_prices(np.array([position]), first, last)[0]
    return OddDays(int(first[0]), int(last[0]), float(price), tuple(names))


def _levels(curves: CurveRange, date: Ints, start: Ints, end: Ints) -> np.ndarray:
    """The mean of ε over each period."""
    clock, season = curves.history.clock, curves.seasonality
    prices = curves.surface.period_prices(date.repeat(len(start)), start, end)
    vintage = clock.vintage_of(curves.history.quotes.dates[date])
    factors = (clock.reading(vintage, end) - clock.reading(vintage, start)) / clock.volume(
        start, end
    )
    return (prices - season.mean(start, end, clock.load)) / factors
