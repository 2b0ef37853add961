"""The contracts that shape each trade date's curve."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from powerfwd.days import Bools, Floats, Ints
from powerfwd.market.periods import period_code


@dataclass(frozen=True, eq=False)
class Book:
    """Prices sorted by trade date, start and end."""

    trade: Ints
    start: Ints
    end: Ints
    price: Floats
    carried: Bools

    def where(self, keep: Bools | Ints | slice) -> "Book":
        return Book(self.trade[keep], self.start[keep], self.end[keep], self.price[keep], self.carried[keep])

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
        return (self.date_index << 36) + self.contract

    def row_on(self, rows: Ints, shift: Ints | int) -> Ints:
        """The row of the same contract `shift` trade dates later, or -1 where it has none."""
        wanted = self.key[rows] + shift * 2**36
        found = np.minimum(np.searchsorted(self.key, wanted), len(self.key) - 1)
        return np.where(self.key[found] == wanted, found, -1)

    def changes_from_last_date(self, code: Ints) -> Bools:
        """For each date, whether its list of codes differs from the previous date's."""
        earlier = np.arange(len(code)) - np.repeat(self.counts, self.counts)
        changed = np.logical_or.reduceat(code != code[earlier], self.offsets[:-1])
        return changed | np.r_[True, self.counts[1:] != self.counts[:-1]]


def spread(first: Ints, counts: Ints) -> Ints:
    """The ranges `first[i]` to `first[i] + counts[i]`, end to end."""
    return np.arange(counts.sum()) + np.repeat(first - (np.cumsum(counts) - counts), counts)
