"""Peak hours and public holidays, as users write them."""

import re
import warnings
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np

from powerfwd._core.days import FIRST_DAY, LAST_DAY, Bools, Ints, to_day
from powerfwd.errors import InputError

USUAL_PEAK = "8-20"
NO_HOLIDAYS = "none"
_DAYS = ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday")
_TIME, _TO = r"(\d\d?)(?:[:.h]?([0-5]\d))?", r"\s*(?:-|–|to)\s*"
_PEAK = re.compile(rf"(?:([a-z]{{3}})[a-z]*{_TO}([a-z]{{3}})[a-z]*\s*)?{_TIME}{_TO}{_TIME}")


@dataclass(frozen=True)
class PeakHours:
    opens: int  # in minutes after midnight
    closes: int
    first_day: int = 0  # Monday is 0
    last_day: int = 4

    @classmethod
    def of(cls, value: Any) -> "PeakHours":
        """From "7-22", "07:00-22:00", "Mon-Sat 6-22" or a pair of hours."""
        text = "-".join(map(str, value)) if isinstance(value, tuple | list) else str(value)
        if not (found := _PEAK.fullmatch(text.strip().lower())):
            raise ValueError(value)
        opens, closes = (60 * int(found[group]) + int(found[group + 1] or 0) for group in (3, 5))
        if not (opens < closes <= 24 * 60 and closes - opens < 24 * 60):
            raise ValueError(value)
        names = [day[:3].lower() for day in _DAYS]
        return cls(opens, closes, names.index(found[1] or "mon"), names.index(found[2] or "fri"))

    @property
    def week(self) -> list[float]:
        """The hours of each day, from Monday."""
        span = (self.last_day - self.first_day) % 7
        return [
            (self.closes - self.opens) / 60 * ((day - self.first_day) % 7 <= span)
            for day in range(7)
        ]

    @property
    def in_words(self) -> str:
        opens, closes = (
            f"{minutes // 60:02d}:{minutes % 60:02d}" for minutes in (self.opens, self.closes)
        )
        return f"{opens} to {closes} on {_DAYS[self.first_day]} to {_DAYS[self.last_day]}"

    def __str__(self) -> str:
        hours = (
            f"{minutes // 60}:{minutes % 60:02d}".removesuffix(":00")
            for minutes in (self.opens, self.closes)
        )
        days = f"{_DAYS[self.first_day][:3]}-{_DAYS[self.last_day][:3]} "
        return days.removeprefix("Mon-Fri ") + "-".join(hours)


def peak_hours_text(value: Any) -> str:
    return str(PeakHours.of(value))


def holidays_text(value: Any) -> str:
    """A country's code, as in PL, with its region's where holidays differ by region, as
    in DE-BY.
    """
    return (
        NO_HOLIDAYS
        if str(value).lower() in (NO_HOLIDAYS, "off")
        else _country_code(str(value).strip()[:60])
    )


@cache
def _country_code(text: str) -> str:
    from holidays.registry import COUNTRIES  # imported late, to keep it out of the start-up

    country, _, region = text.upper().partition("-")
    codes = {name.upper(): names[1] for names in COUNTRIES.values() for name in names}
    if not (code := codes.get(country.replace(" ", ""))):
        raise InputError(
            f"No public holidays are known for {text!r}. Give a country's code, such as PL or GB."
        )
    regions = _calendar(code).subdivisions
    if region and region not in regions:
        known = f"Its regions are {', '.join(regions)}." if regions else "It has none."
        raise InputError(f"{code} has no region {region!r}. {known}")
    return f"{code}-{region}" if region else code


def _calendar(country: str, region: str = "", years: range | None = None) -> Any:
    import holidays

    return holidays.country_holidays(country, subdiv=region or None, years=years)


@cache
def _holiday_table(code: str) -> Bools:
    country, _, region = code.partition("-")
    with warnings.catch_warnings(action="ignore"):  # some lunar calendars warn of the far years
        days = [to_day(date) for date in _calendar(country, region, range(1970, 2101))]
    return np.isin(np.arange(FIRST_DAY, LAST_DAY + 1), days)


def is_holiday(code: str, days: Ints) -> Bools:
    """Holidays are known from 1970 to 2100."""
    return _holiday_table(code).take(days - FIRST_DAY, mode="clip")
