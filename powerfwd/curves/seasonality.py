"""The paper's yearly wave: Λ(u) = a cos((u - b) 2π/365), with u in days since 1 January 2000."""

import datetime as dt
import math
from dataclasses import dataclass

import numpy as np

from powerfwd._core.days import Floats, Ints, to_date, to_day
from powerfwd.curves.curve_quotes import CurveQuotes
from powerfwd.market.load import Load

ORIGIN = to_day(dt.date(2000, 1, 1))
_OMEGA = 2 * math.pi / 365
_ANGLES = _OMEGA * np.arange(365)
_ANTIDERIVATIVES = np.stack([np.sin(_ANGLES), -np.cos(_ANGLES)]) / _OMEGA
# Below this variance of the seasonal means within a day, the quotes say nothing of the season.
_IDENTIFIED = 1e-3


@dataclass(frozen=True)
class Seasonality:
    a: float = 0.0
    b: float = 0.0

    @property
    def loadings(self) -> Floats:
        """The weights of the cosine and the sine."""
        return self.a * np.array([math.cos(_OMEGA * self.b), math.sin(_OMEGA * self.b)])

    def mean(self, start: Ints, end: Ints, load: Load | None = None) -> Floats:
        return np.tensordot(self.loadings, harmonics(start, end, load), axes=1)

    def daily(self, days: Ints) -> Floats:
        return self.mean(days, days + 1)


def harmonics(start: Ints, end: Ints, load: Load | None = None) -> Floats:
    """The means of the yearly cosine and sine over each period, by the hours that it delivers."""
    if load and not load.even:
        days = np.arange(start.min(), end.max())
        running = np.cumsum(
            np.c_[np.zeros(2), harmonics(days, days + 1) * load.hours(days)], axis=1
        )
        return (running[:, end - days[0]] - running[:, start - days[0]]) / np.maximum(
            load.total(start, end), 1
        )
    at_end, at_start = (
        _ANTIDERIVATIVES.take((days - ORIGIN) % 365, axis=1) for days in (end, start)
    )
    return (at_end - at_start) / (end - start)


def daily_moments(quotes: CurveQuotes, cosine: Floats, sine: Floats) -> Floats:
    """What each date adds to the least-squares fit, so that any range is fitted by one sum."""
    if quotes.carried.any():
        cosine, sine = cosine * ~quotes.carried, sine * ~quotes.carried

    def by_date(values: Floats) -> Floats:
        return np.add.reduceat(values, quotes.offsets[:-1])

    quoted = by_date(1.0 - quotes.carried)
    count = np.maximum(quoted, 1)
    c, s, p = by_date(cosine), by_date(sine), by_date(quotes.price * ~quotes.carried)
    return np.stack(
        [
            quoted,
            by_date(cosine * cosine) - c * c / count,
            by_date(cosine * sine) - c * s / count,
            by_date(sine * sine) - s * s / count,
            by_date(cosine * quotes.price) - c * p / count,
            by_date(sine * quotes.price) - s * p / count,
        ]
    )


def fitted(moments: Floats) -> Seasonality:
    count, cc, cs, ss, cp, sp = moments.sum(axis=1)
    design = np.array([[cc, cs], [cs, ss]])
    if np.linalg.eigvalsh(design)[0] <= _IDENTIFIED * count:
        return Seasonality()
    cosine, sine = np.linalg.solve(design, [cp, sp])
    return Seasonality(math.hypot(cosine, sine), math.atan2(sine, cosine) / _OMEGA % 365)


def minimum_price_rule(quotes: CurveQuotes) -> Seasonality:
    """The paper's rule: `a` is the lowest price, and `b` is 252/365 of the days from the trade date
    of that price to the end of the history's last year.
    """
    lowest = int(np.argmin(np.where(quotes.carried, np.inf, quotes.price)))
    year_end = to_day(dt.date(to_date(quotes.trade[-1]).year, 12, 31))
    return Seasonality(
        float(quotes.price[lowest]), float(year_end - quotes.trade[lowest]) * 252 / 365
    )
