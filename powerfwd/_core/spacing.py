"""How far apart the trade dates of a history are: daily, weekly or uneven."""

from dataclasses import dataclass

import numpy as np

from powerfwd._core.days import MAX_GAP_DAYS, TRADE_DATES_A_YEAR, Ints, as_dates, weekdays_after
from powerfwd._core.text import count
from powerfwd.errors import InputError

_DAILY = 1.25  # weekdays between dates, on average; holidays and a few missing dates stay under it


@dataclass(frozen=True)
class Spacing:
    weekdays: float = 1.0  # from one trade date to the next, on average
    even: bool = True
    too_wide: int = (
        0  # the usual days between dates, where those are too many for a move to be measured
    )

    @classmethod
    def of(cls, days: Ints) -> "Spacing":
        """A hole in the history is no part of its spacing."""
        gaps = np.diff(days)
        near = gaps <= MAX_GAP_DAYS
        if near.sum() < len(gaps) / 2 and len(gaps) > 1:
            return cls(float(np.median(gaps)) * 5 / 7, False, round(float(np.median(gaps))))
        weekdays = np.maximum(np.busday_count(as_dates(days[:-1]), as_dates(days[1:])), 1)[near]
        if len(weekdays) < 3 or weekdays.mean() < _DAILY:
            return cls()
        if np.mean(np.abs(weekdays - 5) <= 1) > 0.9:
            return cls(5.0)
        return cls(float(weekdays.mean()), False)

    @property
    def daily(self) -> bool:
        return self.weekdays == 1

    @property
    def dates_a_year(self) -> float:
        return TRADE_DATES_A_YEAR if self.daily else 365.25 * 5 / 7 / self.weekdays

    @property
    def in_words(self) -> str:
        if self.too_wide:
            return (
                "about a month apart"
                if 27 <= self.too_wide <= 32
                else f"about {self.too_wide:,} days apart"
            )
        if self.even:
            return "daily" if self.daily else "a week apart"
        return f"unevenly spaced, {self.weekdays:.1f} weekdays apart on average"

    @property
    def unit(self) -> str:
        """The time from one trade date to the next, which rates and half-lives are counted in."""
        return "trading day" if self.daily else "week" if self.even else "trade date"

    def span(self, dates: int) -> str:
        """So many trade dates, as a length of time."""
        if self.even:
            return count(dates, self.unit)
        return f"{count(dates, self.unit)} (about {count(round(dates * self.weekdays), 'weekday')})"

    def dates_after(self, day: int, dates: int) -> Ints:
        return weekdays_after(day, np.round(self.weekdays * np.arange(1, dates + 1)).astype(int))

    def check(self) -> "Spacing":
        if self.too_wide:
            raise InputError(
                f"These trade dates are {self.in_words}. Jumps, volatility and risk need quotes "
                f"that are at most {MAX_GAP_DAYS} days apart, such as daily or weekly ones. The "
                "curves themselves are not affected."
            )
        return self
