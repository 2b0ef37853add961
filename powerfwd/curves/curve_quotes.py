"""The quotes that shape each trade date's curve."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from powerfwd._core.arrays import join_ranges
from powerfwd._core.days import Bools, Floats, Ints
from powerfwd.market.periods import period_code, with_period


@dataclass(frozen=True, eq=False)
class CurveQuotes:
    """Prices sorted by trade date, start and end."""

    trade: Ints
    start: Ints
    end: Ints
    price: Floats
    carried: Bools

    def where(self, keep: Bools | Ints | slice) -> "CurveQuotes":
        return CurveQuotes(
            self.trade[keep], self.start[keep], self.end[keep], self.price[keep], self.carried[keep]
        )

    @cached_property
    def offsets(self) -> Ints:
        """Date `i` owns the rows from `offsets[i]` up to `offsets[i + 1]`."""
        return np.flatnonzero(np.r_[True, self.trade[1:] != self.trade[:-1], True])

    @cached_property
    def dates(self) -> Ints:
        return self.trade[self.offsets[:-1]]

    @cached_property
    def counts(self) -> Ints:
        return np.diff(self.offsets)

    @cached_property
    def date_index(self) -> Ints:
        return np.repeat(np.arange(len(self.dates)), self.counts)

    @cached_property
    def contract(self) -> Ints:
        return period_code(self.start, self.end)

    @cached_property
    def key(self) -> Ints:
        return with_period(self.date_index, self.contract)

    def on_dates(self, dates: Ints) -> Ints:
        """The rows of the dates with the given indices."""
        return join_ranges(self.offsets[dates], self.counts[dates])

    def row_on(self, rows: Ints, shift: Ints | int) -> Ints:
        """The row of the same contract `shift` trade dates later, or -1 where it has none."""
        wanted = with_period(self.date_index[rows] + shift, self.contract[rows])
        found = np.minimum(np.searchsorted(self.key, wanted), len(self.key) - 1)
        return np.where(self.key[found] == wanted, found, -1)

    def changes_from_last_date(self, code: Ints) -> Bools:
        """For each date, whether its list of codes differs from the previous date's."""
        earlier = np.arange(len(code)) - np.repeat(self.counts, self.counts)
        changed = np.logical_or.reduceat(code != code[earlier], self.offsets[:-1])
        return changed | np.r_[True, self.counts[1:] != self.counts[:-1]]

    @cached_property
    def rolled(self) -> Bools:
        """For each date, whether its contracts differ from the previous date's."""
        return self.changes_from_last_date(self.contract)

    @cached_property
    def reach(self) -> tuple[Ints, Ints]:
        """The shortest and the longest maturity on each date."""
        first = self.offsets[:-1]
        return self.start[first] - self.dates, np.maximum.reduceat(self.end, first) - 1 - self.dates

    @cached_property
    def usual_reach(self) -> tuple[int, int]:
        """The maturities that a fair share of all the dates reach."""
        shortest, longest = self.reach
        return int(np.quantile(shortest, 0.25)), int(np.quantile(longest, 0.75))

    @cached_property
    def price_range(self) -> tuple[Floats, Floats]:
        first = self.offsets[:-1]
        return np.minimum.reduceat(self.price, first), np.maximum.reduceat(self.price, first)

    def changes(self) -> "CurveQuotes":
        """The price changes of the contracts that were quoted on two dates running."""
        now = np.flatnonzero(~self.carried)
        then = self.row_on(now, -1)
        both = (then >= 0) & ~self.carried[then]
        now, then = now[both], then[both]
        return replace(self.where(now), price=self.price[now] - self.price[then])
