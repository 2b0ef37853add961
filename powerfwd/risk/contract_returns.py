"""The past returns of any delivery period: its own where it was quoted, and otherwise those of the
quotes around it.
"""

from functools import cached_property

import numpy as np

from powerfwd._core.arrays import join_ranges
from powerfwd._core.days import MAX_GAP_DAYS, Bools, Floats, Ints
from powerfwd._core.spacing import Spacing
from powerfwd.curves.clock import Clock
from powerfwd.curves.curve_quotes import CurveQuotes
from powerfwd.curves.interpolation import Interpolation
from powerfwd.curves.returns import own_returns
from powerfwd.market.load import Load
from powerfwd.market.periods import (
    KIND_CODES,
    KINDS,
    kind_of,
    period_code,
    queue_place,
    rolling_period,
    with_period,
)
from powerfwd.risk.factors import FactorReturns, moves_of

Queue = tuple[str, int]  # a kind of contract and a place in its queue, as in M+2


class _Table:
    """Values by trade date and period.

    A peak month is the same with or without the weekends at its edges.
    """

    def __init__(self, rows: CurveQuotes, load: Load) -> None:
        self._load = load
        keys = self._keys(rows.trade, rows.start, rows.end)
        order = np.argsort(keys, kind="stable")
        self._sorted, self._values = (
            np.r_[keys[order], np.iinfo(np.int64).max],
            np.r_[rows.price[order], np.nan],
        )

    def _keys(self, days: Ints, start: Ints, end: Ints) -> Ints:
        return with_period(
            days, period_code(self._load.next_delivering(start), self._load.next_delivering(end))
        )

    def __call__(self, days: Ints, start: Ints, end: Ints) -> Floats:
        """NaN where there is none."""
        wanted = self._keys(days, start, end)
        rows = np.searchsorted(self._sorted, wanted)
        return np.where(self._sorted[rows] == wanted, self._values[rows], np.nan)


class ContractReturns:
    """Of one market. No curve setting enters them, and no return is taken across a roll."""

    def __init__(self, quotes: CurveQuotes, load: Load) -> None:
        self.quotes, self.load, found = quotes, load, own_returns(quotes)
        self.spacing, carried = Spacing.of(quotes.dates), np.zeros(len(found.date), bool)
        self._rows = CurveQuotes(
            quotes.dates[found.date], found.start, found.end, found.log_return, carried
        )
        self.price = _Table(quotes.where(~quotes.carried & (quotes.price > 0)), load)
        self.quoted = _Table(self._rows, load)
        self._moves: dict[bool, FactorReturns] = {}

    def moves(self, with_weeks: bool) -> FactorReturns:
        if with_weeks not in self._moves:
            self._moves[with_weeks] = moves_of(self.quotes, with_weeks)
        return self._moves[with_weeks]

    @cached_property
    def _interpolation(self) -> Interpolation:
        return Interpolation(self._rows, Clock(self._rows, self.load, None), "taut")

    def interpolated(self, days: Ints, start: Ints, end: Ints) -> Floats:
        """The mean over each period of a smooth curve through that day's returns.

        It is NaN beyond the quotes.
        """
        if not (len(days) and len(self._rows.price)):
            return np.full(len(days), np.nan)
        return self._interpolation.over_periods(days, start, end)

    def daily(self, days: Ints, start: Ints, end: Ints) -> Floats:
        """Each period's log return from the trade date before."""
        returns = self.quoted(days, start, end)
        missing = np.isnan(returns)
        returns[missing] = self.interpolated(days[missing], start[missing], end[missing])
        return returns

    def over(self, dates: Ints, horizon: int, start: Ints, end: Ints) -> tuple[Floats, Bools]:
        """The log return from each date to `horizon` trade dates later, and whether both ends are
        quoted.

        `dates` are rising indices. Where an end has no quote the daily returns are added up.
        """
        days, later = self.quotes.dates, np.minimum(dates + horizon, len(self.quotes.dates) - 1)
        change = np.log(self.price(days[later], start, end) / self.price(days[dates], start, end))
        quoted = ~np.isnan(change)
        if not quoted.all():
            change[~quoted] = self._added_up(
                dates[~quoted], later[~quoted], start[~quoted], end[~quoted]
            )
        whole = self.is_unbroken(dates, horizon) & (start > days[dates])
        return np.where(whole, change, np.nan), quoted & whole

    def is_unbroken(self, dates: Ints, horizon: int) -> Bools:
        """Across a hole in the history, so many trade dates are no longer that horizon."""
        days, later = self.quotes.dates, np.minimum(dates + horizon, len(self.quotes.dates) - 1)
        longest = (
            1.4 * horizon * self.spacing.weekdays + 5
            if self.spacing.even
            else MAX_GAP_DAYS * horizon
        )
        return (later == dates + horizon) & (days[later] - days[dates] <= longest)

    def _added_up(self, first: Ints, last: Ints, start: Ints, end: Ints) -> Floats:
        """Spans of one period that overlap share their days, so each day is looked up once."""
        opens = np.r_[True, (np.diff(start) != 0) | (np.diff(end) != 0) | (first[1:] > last[:-1])]
        leaders, run = np.flatnonzero(opens), np.cumsum(opens) - 1
        counts = np.maximum.reduceat(last, leaders) - first[leaders]
        days, owner = (
            self.quotes.dates[join_ranges(first[leaders] + 1, counts)],
            np.repeat(leaders, counts),
        )
        returns = self.daily(days, start[owner], end[owner])
        sums, gaps = (
            np.r_[0, np.cumsum(part)] for part in (np.nan_to_num(returns), np.isnan(returns))
        )
        shift = (np.cumsum(counts) - counts - first[leaders])[run]
        return np.where(
            gaps[last + shift] > gaps[first + shift],
            np.nan,
            sums[last + shift] - sums[first + shift],
        )

    def queue_of(self, day: int, start: int, end: int) -> Queue | None:
        """Which rolling product a period is on a day. An odd span of dates is none."""
        today, period = np.array([day]), np.array([[start], [end]])
        kinds = kind_of(*period)
        if (kind := KIND_CODES[kinds[0]]) not in KINDS:
            return None
        edges = self.load.next_delivering
        # Counted from the period's middle, a peak month that starts on the 2nd is still that month.
        usual = np.array(rolling_period(kind, (period[0] + period[1]) // 2, 0))
        same = (edges(usual) == edges(period)).all()
        return (kind, int(queue_place(kinds, today, usual[0])[0])) if same else None
