"""How many hours a contract delivers on each day. Peak is twelve hours on each of Monday to Friday."""

import re
from dataclasses import dataclass

import numpy as np
import pandas as pd

from powerfwd.days import Floats, Ints, as_dates, weekday
from powerfwd.market.words import load_in

LOAD_NAMES = ("base", "peak", "off-peak")
_HOURS = {"base": [24] * 7, "peak": [12] * 5 + [0] * 2, "off-peak": [12] * 5 + [24] * 2}
# Exchanges' codes that end in B for base and P for peak: Refinitiv's TRDEP, EEX's DEP and F7P, Nasdaq's ENOFUTPL.
_CODE = re.compile(r"\b(TR[A-Z]{2}|DE|AT|F[0-9A-Z])([BP])\b|(FUT)([BP])L\b")
_LOAD_WORD = re.compile(r"(?i)(?<![a-z])(?:base|(?:o(?:ff|n)[- _]?)?peak)(?:[- _]?load)?(?![a-z])")


@dataclass(frozen=True)
class Load:
    name: str = "base"
    timezone: str | None = None  # with one, the days on which clocks change have an hour more or less

    @property
    def even(self) -> bool:
        """Whether all days weigh the same."""
        return self.name == "base" and self.timezone is None

    def hours(self, days: Ints) -> Floats:
        hours = np.array(_HOURS[self.name], float)[weekday(days)]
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
        return days + np.array([0, 0, 0, 0, 0, 2, 1])[weekday(days)] if self.name == "peak" else days


def load_named_in(market: str) -> str | None:
    if named := load_in(market):
        return named.lower()
    code = _CODE.search(market)
    return code and {"B": "base", "P": "peak"}[code[2] or code[4]]


def without_load(market: str) -> str:
    """What base, peak and off-peak of one area have in common in their names."""
    return " ".join(_LOAD_WORD.sub(" ", _CODE.sub(lambda code: code[1] or code[3], market)).split())
