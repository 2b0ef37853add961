"""How many hours a contract delivers on each day."""

import re
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from powerfwd._core.days import Bools, Floats, Ints, as_dates, weekday
from powerfwd.market.calendars import NO_HOLIDAYS, USUAL_PEAK, PeakHours, is_holiday
from powerfwd.market.contracts.words import load_in

LOAD_NAMES = ("base", "peak", "off-peak")
# Exchanges' codes that end in B for base and P for peak: Refinitiv's TRDEP, EEX's DEP and F7P,
# Nasdaq's ENOFUTPL.
_CODE = re.compile(r"\b(TR[A-Z]{2}|DE|AT|F[0-9A-Z])([BP])\b|(FUT)([BP])L\b")
_LOAD_WORD = re.compile(r"(?i)(?<![a-z])(?:base|(?:o(?:ff|n)[- _]?)?peak)(?:[- _]?load)?(?![a-z])")


@dataclass(frozen=True)
class Load:
    name: str = "base"
    timezone: str | None = (
        None  # with one, the days on which clocks change have an hour more or less
    )
    peak_hours: str | None = None  # unless they are the usual ones
    holidays: str | None = None  # the country whose public holidays have no peak hours

    @property
    def even(self) -> bool:
        """Whether all days weigh the same."""
        return self.name == "base" and self.timezone is None

    def named(self, name: str) -> "Load":
        """Another load on the same calendar."""
        return replace(self, name=name)

    @property
    def has_holidays(self) -> bool:
        return self.holidays not in (None, NO_HOLIDAYS)

    @cached_property
    def week(self) -> Floats:
        """The hours of each day of an ordinary week, from Monday."""
        peak = np.array(PeakHours.of(self.peak_hours or USUAL_PEAK).week)
        return {"base": np.full(7, 24.0), "peak": peak, "off-peak": 24 - peak}[self.name]

    @property
    def peak_in_words(self) -> str:
        holidays = (
            f"except on the public holidays of {self.holidays}"
            if self.has_holidays
            else "also on public holidays"
        )
        return f"{PeakHours.of(self.peak_hours or USUAL_PEAK).in_words}, {holidays}"

    def is_holiday(self, days: Ints) -> Bools:
        return (
            is_holiday(str(self.holidays), days)
            if self.has_holidays
            else np.zeros(np.shape(days), bool)
        )

    def hours(self, days: Ints) -> Floats:
        hours = self.week[weekday(days)]
        if self.has_holidays and self.name != "base":
            hours = np.where(self.is_holiday(days), 0.0 if self.name == "peak" else 24.0, hours)
        if self.timezone is None or self.name == "peak" or not days.size:  # clocks change at night
            return hours
        first = int(days.min())
        midnights = pd.DatetimeIndex(as_dates(np.arange(first, days.max() + 2)))
        summer = np.ones(len(midnights), bool)
        local = midnights.tz_localize(self.timezone, ambiguous=summer, nonexistent="shift_forward")
        extra = ((local[1:] - local[:-1]) / pd.Timedelta(hours=1)).to_numpy() - 24
        return hours + extra[days - first]

    def total(self, start: Ints, end: Ints) -> Floats:
        """The hours from each start up to each end."""
        if self.even or not start.size:
            return 24.0 * (end - start)
        first = int(start.min())
        running = np.r_[0, np.cumsum(self.hours(np.arange(first, end.max())))]
        return running[end - first] - running[start - first]

    def next_delivering(self, days: Ints) -> Ints:
        """Each day or, if it delivers nothing, the next that does."""
        if self.name != "peak":
            return days
        wait = np.array([np.argmax(np.roll(self.week, -day) > 0) for day in range(7)])
        days = days + wait[weekday(days)]
        while self.has_holidays and (closed := self.is_holiday(days)).any():
            days = days + closed + wait[weekday(days + closed)]
        return days


def load_named_in(market: str) -> str | None:
    if named := load_in(market):
        return named.lower()
    code = _CODE.search(market)
    return code and {"B": "base", "P": "peak"}[code[2] or code[4]]


def without_load(market: str) -> str:
    """What base, peak and off-peak of one area have in common in their names."""
    return " ".join(_LOAD_WORD.sub(" ", _CODE.sub(lambda code: code[1] or code[3], market)).split())
