"""The one rule for a default date: the latest on which the contracts in question were really
quoted.

A carried price is no real quote. Nor is that of a date on which nothing at all changed, which is a
holiday.
"""

from dataclasses import dataclass

import numpy as np

from powerfwd._core.days import Bools, Ints
from powerfwd.curves.curve_quotes import CurveQuotes

_LONGEST_HOLIDAY = 5  # dates; prices that stand still for longer are taken as they are


@dataclass(frozen=True, eq=False)
class Trading:
    """What was really quoted on each date."""

    first: Ints  # delivery day
    end: Ints  # the day after the last
    share: np.ndarray  # of the date's prices that are not carried
    moved: Bools

    @classmethod
    def of(cls, quotes: CurveQuotes) -> "Trading":
        real, dates = ~quotes.carried, quotes.offsets[:-1]
        before = quotes.row_on(np.arange(len(real)), -1)
        return cls(
            np.minimum.reduceat(np.where(real, quotes.start, quotes.end.max()), dates),
            np.maximum.reduceat(np.where(real, quotes.end, quotes.start.min()), dates),
            np.add.reduceat(real, dates) / quotes.counts,
            np.logical_or.reduceat(
                real & ((before < 0) | (quotes.price != quotes.price[before])), dates
            ),
        )


def latest_of(quoted: Bools, moved: Bools) -> int | None:
    """The place of the last date that is `quoted`, passing over holidays."""
    recent = np.flatnonzero(quoted)[-_LONGEST_HOLIDAY - 1 :]
    traded = recent[moved[recent]]
    return int(traded[-1]) if len(traded) else int(recent[-1]) if len(recent) else None
