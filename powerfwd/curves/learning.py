"""Seasonal factors, learnt from the ratios between quotes.

No date's factors use a later date's quotes.
"""

from functools import cache

import numpy as np

from powerfwd._core.days import Floats, Ints, month_table, weekday
from powerfwd.curves.curve_quotes import CurveQuotes
from powerfwd.market.load import Load
from powerfwd.market.periods import KIND_CODES, MONTHS_IN, kind_of, with_period

_HALF_LIFE_DAYS = {"M": 365, "S": 5 * 365, "Q": 5 * 365, "D": 365}
_FIRST_MONTH = {"M": 0, "Q": 0, "S": 3}  # summer starts in April
_PRIOR_COUNT = 2.0  # each ratio starts as if it had been seen this many times with no shape
_TREND = 0.05  # even a ratio that is well known takes this share of what is left over in a cycle
_USUAL_GAP = 0.05  # by which the four ratios of quarters fail to close their cycle in any market
_MAX_LOG_RATIO = 1.5  # a log ratio beyond this is a placeholder or a misprint


class TrainingQuotes:
    """The quotes that a shape may learn from, and the dates on which it is brought up to date."""

    def __init__(self, quotes: CurveQuotes, updates: Ints) -> None:
        self.quotes, self.updates = quotes, updates
        self.kind = np.where(quotes.carried, -1, kind_of(quotes.start, quotes.end))

    def rows(self, *kinds: str) -> Ints:
        chosen = self.kind == KIND_CODES.index(kinds[0])
        for kind in kinds[1:]:
            chosen |= self.kind == KIND_CODES.index(kind)
        return np.flatnonzero(chosen)

    def sums(
        self, rows: Ints, bucket: Ints, buckets: int, values: Floats, half_life: float
    ) -> tuple[Floats, Floats]:
        """As of each update and for each bucket: the fading count and the fading sum of the values
        seen so far.
        """
        dates, date = self.quotes.dates, self.quotes.date_index[rows]
        update = np.searchsorted(self.updates, dates)  # the first that can use each date
        weight = np.exp2((dates - self.updates[0]) / half_life)[date]
        place, size = update[date] * buckets + bucket, (len(self.updates) + 1) * buckets
        fade = np.exp2((self.updates[0] - self.updates) / half_life)[:, None]
        count, total = (
            np.bincount(place, part, size).reshape(-1, buckets)[:-1]
            for part in (weight, weight * values)
        )
        return np.cumsum(count, axis=0) * fade, np.cumsum(total, axis=0) * fade


def monthly_log_factors(training: TrainingQuotes) -> Floats:
    """Of shape (updates, 12).

    Months give the detail, and longer contracts then set the level of their parts.
    """
    factors = np.zeros((len(training.updates), 12))
    for kind in ("M", "S", "Q"):
        count, total = _neighbour_ratios(training, kind)
        if not count.any():
            continue
        means, spread = _parts(kind)
        so_far = factors @ means.T
        ratios = (total + _PRIOR_COUNT * (np.roll(so_far, -1, axis=1) - so_far)) / (
            count + _PRIOR_COUNT
        )
        steps = _close_cycle(
            _without_new_year_step(ratios, count) if kind == "Q" else ratios, count
        )
        levels = np.cumsum(steps, axis=1) - steps
        factors += (levels - levels.mean(axis=1, keepdims=True) - so_far) @ spread.T
    return factors


def _neighbour_ratios(training: TrainingQuotes, kind: str) -> tuple[Floats, Floats]:
    """The sums of ln(next / this) for contracts that follow one another, by the place of the first
    in the year.
    """
    quotes, months, rows = training.quotes, MONTHS_IN[kind], training.rows(kind)
    rows = rows[quotes.price[rows] > 0]
    month_of = month_table(quotes.dates[0], quotes.start.max() + 16)
    month, trade = month_of(quotes.start[rows] + 15), quotes.trade[rows]
    this = np.flatnonzero((np.diff(month) == months) & (np.diff(trade) == 0))
    ratio = np.diff(np.log(quotes.price[rows]))[this]
    if kind == "Q":
        ratio -= _yearly_slope(training, rows[this]) / 4
    since_first = month[this] - _FIRST_MONTH[kind]
    usable = (np.abs(ratio) < _MAX_LOG_RATIO) & (since_first % months == 0)
    if kind == "M":
        usable &= (
            month[this] > month_of(trade[this]) + 1
        )  # the front month follows the weather, not the calendar
    bucket = since_first[usable] % 12 // months
    return training.sums(
        rows[this[usable]], bucket, 12 // months, ratio[usable], _HALF_LIFE_DAYS[kind]
    )


def _yearly_slope(training: TrainingQuotes, rows: Ints) -> Floats:
    """For each quote, ln(next year / its own year) on its date, or that of the nearest such pair of
    years, or 0.
    """
    quotes, years = training.quotes, training.rows("Y")
    years = years[quotes.price[years] > 0]
    pairs = np.flatnonzero(
        (np.diff(quotes.trade[years]) == 0) & (np.abs(np.diff(quotes.start[years]) - 365) < 10)
    )
    if not len(pairs):
        return np.zeros(len(rows))
    slope, years, date = (
        np.diff(np.log(quotes.price[years]))[pairs],
        years[pairs],
        quotes.date_index[rows],
    )
    ends = with_period(quotes.date_index[years], quotes.end[years] - quotes.trade[years])
    at = np.minimum(
        np.searchsorted(ends, with_period(date, quotes.start[rows] + 15 - quotes.trade[rows])),
        len(ends) - 1,
    )
    at = np.where(quotes.date_index[years[at]] == date, at, np.maximum(at - 1, 0))
    return np.where(
        (quotes.date_index[years[at]] == date) & (np.abs(slope[at]) < _MAX_LOG_RATIO),
        slope[at],
        0.0,
    )


def _without_new_year_step(ratios: Floats, count: Floats) -> Floats:
    """Take a one-off step between two delivery years, such as a new tax, out of the ratio of Q1 to
    Q4.

    Such a step shows twice, with one sign: in that ratio, and as a cycle that does not close.
    """
    gap, new_year = ratios.sum(axis=1), ratios[:, -1]
    size = np.maximum(np.minimum(np.abs(gap), np.abs(new_year)) - _USUAL_GAP, 0)
    shows = (gap * new_year > 0) & (count > 10 * _PRIOR_COUNT).all(axis=1)
    return np.c_[ratios[:, :-1], new_year - np.sign(gap) * size * shows]


@cache
def _parts(kind: str) -> tuple[Floats, Floats]:
    """The map from 12 months to the means of the year's parts, and back by the smoothest cycle with
    those means.
    """
    part = (np.arange(12) - _FIRST_MONTH[kind]) % 12 // MONTHS_IN[kind]
    means = (part == np.arange(part.max() + 1)[:, None]) / MONTHS_IN[kind]
    change = np.eye(12) - np.roll(np.eye(12), 1, axis=1)
    system = np.block([[change.T @ change, means.T], [means, np.zeros((len(means),) * 2)]])
    return means, np.linalg.inv(system)[:12, 12:]


def _close_cycle(values: Floats, count: Floats) -> Floats:
    """Make each row sum to zero.

    What is left over is a trend, or belongs to the buckets that were seldom seen.
    """
    share = _TREND + _PRIOR_COUNT / (count + _PRIOR_COUNT)
    return values - values.sum(axis=1, keepdims=True) * share / share.sum(axis=1, keepdims=True)


def day_factors(training: TrainingQuotes, load: Load) -> Floats | None:
    """Of shape (updates, 12): Monday to Sunday, and then Monday to Friday when they are holidays.

    They come from day and weekend contracts, over the week or the month that is nearest to them.
    """
    quotes, short, longer = training.quotes, training.rows("D", "WE"), training.rows("W", "M", "Q")
    if not len(short) or not len(longer):
        return None

    def by_end(rows: Ints) -> Ints:
        return with_period(quotes.date_index[rows], quotes.end[rows] - quotes.trade[rows])

    longer = longer[np.argsort(by_end(longer), kind="stable")]
    beside = longer[np.minimum(np.searchsorted(by_end(longer), by_end(short)), len(longer) - 1)]
    day, days = day_type(quotes.start[short], load), quotes.end[short] - quotes.start[short]
    usable = (
        (quotes.trade[beside] == quotes.trade[short])
        & (quotes.price[beside] > 0)
        & ((days == 1) | (day == 5))
    )
    short, beside, bucket = (
        short[usable],
        beside[usable],
        np.where(days == 1, np.where(day < 7, day, 8), 7)[usable],
    )
    above = np.clip(quotes.price[short] / quotes.price[beside], 0, 2.5) - 1
    count, total = training.sums(short, bucket, 9, above, _HALF_LIFE_DAYS["D"])

    prior_count, delivers = 5 * _PRIOR_COUNT, load.week > 0  # one day's price is mostly weather
    single = total[:, :7] / (count[:, :7] + prior_count)
    weekends = count[:, 5:8].sum(axis=1, keepdims=True)
    weekend = total[:, 5:8].sum(axis=1, keepdims=True) / (weekends + prior_count)
    single[:, 5:] += weekend - single[:, 5:].mean(axis=1, keepdims=True)
    known = np.hstack([count[:, :5], weekends, weekends])
    single[:, delivers] = _close_cycle(single[:, delivers], known[:, delivers])
    holidays = (total[:, 8:] + 2 * _PRIOR_COUNT * single[:, :5]) / (count[:, 8:] + 2 * _PRIOR_COUNT)
    return np.maximum(1 + np.c_[single * delivers, holidays], 0.1)


def day_type(days: Ints, load: Load) -> Ints:
    """Each day's column among the `day_factors`."""
    day = weekday(days)
    return day + 7 * ((day < 5) & load.is_holiday(days))
